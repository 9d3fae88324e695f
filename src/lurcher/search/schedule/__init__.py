"""What the threads work on, and when."""
