"""The kernels of the upper bound."""
