"""The kernels that both bounds use."""
