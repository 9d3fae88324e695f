"""A result, and its file."""
