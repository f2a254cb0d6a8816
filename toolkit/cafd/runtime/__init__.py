"""What a long computation needs around it: compiled kernels, progress, threads, a way to stop."""

from .progress import Progress, tick
from .threads import SLICE, checkpoint, cores, in_worker, serial_blas, stop_flag, workers

__all__ = [
    "SLICE",
    "Progress",
    "checkpoint",
    "cores",
    "in_worker",
    "serial_blas",
    "stop_flag",
    "tick",
    "workers",
]
