"""The kernels that decide where the bounds are backed up."""
