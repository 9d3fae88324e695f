"""What the operating system grants and sends: resources, signals and pipes."""
