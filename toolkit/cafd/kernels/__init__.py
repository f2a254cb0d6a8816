"""Numba kernels: arrays in, arrays out, and no checks. Not part of the public interface.

A `taylor` array is C-contiguous complex128, channels by Taylor coefficients, of norm about 1.
"""
