"""Python's hold on the kernels: their memory, their threads and their one entry point."""
