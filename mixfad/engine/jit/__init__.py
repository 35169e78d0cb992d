"""The compiler of the kernels' dialect, and the cache of its machine code. No statistics."""
