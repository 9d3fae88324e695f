"""The parts of `lurcher.sweep`: which games, where they run, and the table of results."""

# Lurcher shares out the cores itself. These variables keep linear algebra libraries from adding threads.
BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
