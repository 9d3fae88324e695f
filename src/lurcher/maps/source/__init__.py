"""What every reader shares: a file's text, the size limits, and a map as parsed."""
