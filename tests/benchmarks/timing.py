"""What the benchmark scripts share."""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))  # for the NumPy twins


def timed(call, repeats=5, patience=1.0):
    """Return the call's result and its shortest time. Slow calls repeat less."""
    result, times = call(), []
    while len(times) < repeats and sum(times) < patience:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return result, min(times)


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))
