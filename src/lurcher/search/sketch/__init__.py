"""The kernels of the sketch: a small controller for him, with cycles, that gradient steps improve as a whole."""
