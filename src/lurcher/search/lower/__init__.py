"""The kernels of the lower bound."""
