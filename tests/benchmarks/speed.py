"""Speed, memory and interrupts against their targets, as the table in docs/."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import pywt
import scipy.fft
from drag import drag_update_seconds
from timing import geometric_mean, header, row, timed

import cafd
import reference as twin
from cafd.paper import polar_grid, polar_search

FIRST_FIT = "import cafd; cafd.approximate(lambda z: z**9, 3, progress=False)"
RECORD = """
import resource, sys, time, numpy as np, cafd
count, degree = {}, {}
x = cafd.examples.random_form(20)(cafd.circle(count)).real
x += 0.3 * np.random.default_rng(0).standard_normal(count)
start = time.perf_counter()
cafd.{}(x, degree, progress=False)
memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.perf_counter() - start, memory / (1e9 if sys.platform == "darwin" else 1e6))
"""


def process(code, **environment):
    """Return the output and the wall time of a fresh interpreter."""
    start = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | environment)
    return output, time.perf_counter() - start


def argmax_over_ifft():
    series = twin.random_series(np.random.default_rng(0), 1, 1024)
    argmax, block = polar_search(*polar_grid(100, 256)), np.ones((99, 256), complex)
    return timed(lambda: argmax(series), 500)[1] / timed(lambda: scipy.fft.ifft(block), 500)[1]


def twin_over_cafd_cgd(example, steps=500):
    samples = example.f(cafd.circle(1024))
    fit, seconds = timed(
        lambda: cafd.approximate(samples, example.degree, method="cafd-cgd", max_steps=steps)
    )
    start = time.perf_counter()
    series = cafd.remainder_series(samples, [])  # the twin drops the rounding tail too
    series /= np.linalg.norm(series)
    poles = twin.its(series, fit.history[0].poles)
    poles = twin.cgd(series, poles, fit.history.phases.count("cgd"))[-1]
    ratio = (time.perf_counter() - start) / seconds
    assert cafd.tuple_distance(poles, fit.poles) < 1e-5, "the twin took other steps"
    return ratio


def batch_gain():
    rng = np.random.default_rng(0)
    signals = pywt.data.ecg()[60:360] + rng.standard_normal((100, 300))
    many = partial(cafd.approximate_many, signals, 10, progress=False)
    with cafd.runtime.workers(1) as submit:  # in such a worker, a fit stays on one core
        one = timed(partial(many, executor=SimpleNamespace(submit=submit)), patience=10)[1]
    return one / timed(many, patience=10)[1]


def sweep_gain():
    beat = pywt.data.ecg()[400:700]
    separate = timed(lambda: [cafd.approximate(beat, n) for n in range(1, 15)])[1]
    return timed(partial(cafd.sweep, beat, 14))[1] / separate


def channel_growth():
    x = pywt.data.ecg() + 5 * np.random.default_rng(0).standard_normal((16, 1024))
    many, few = (timed(partial(cafd.approximate, x[:c], 12, progress=False))[1] for c in (16, 4))
    return many / few


def interrupt_delay(run, after):
    timer = threading.Timer(after, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    start = time.perf_counter()
    try:
        timer.start()
        while True:
            run()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after


def longest_interrupt_delay():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    x = np.random.default_rng(0).standard_normal(2**20)
    fit = partial(cafd.approximate, progress=False)
    runs = [partial(fit, x, 20, method=method) for method in ("best", "cafd-cgd", "cafd")]
    runs += [partial(fit, x[:4096], 100), partial(cafd.lower_bound, x, 20, progress=False)]
    return max(interrupt_delay(run, after) for run in runs for after in (0.5, 2, 5))


def main():
    header("measure", "result", "target")
    row("grid argmax / bare `scipy.fft.ifft`, 99 × 256", f"{argmax_over_ifft():.2f}", "≤ 1.5")
    ratios = [twin_over_cafd_cgd(example) for example in cafd.examples.PAPER.values()]
    result = f"{geometric_mean(ratios):.0f} (least {min(ratios):.0f})"
    row('NumPy twin / `"cafd-cgd"`, the ten examples, 500 steps at most', result, "≥ 20")
    with tempfile.TemporaryDirectory() as cache:
        cold, *warm = (process(FIRST_FIT, NUMBA_CACHE_DIR=cache)[1] for _ in range(4))
        rest = process("from cafd.__main__ import main; main()", NUMBA_CACHE_DIR=cache)[1]
    row("import and first fit, compiling", f"{cold:.0f} s", "< 45 s")
    row("`python -m cafd` after that, for all other kernels", f"{rest:.0f} s", "")
    row("import and first fit, warm cache", f"{min(warm):.1f} s", "< 2 s")
    for power, degree, call, target in [
        (16, 20, "approximate", ""),
        (18, 20, "approximate", ""),
        (20, 20, "approximate", "< 60 s, 2 GB"),
        (12, 100, "approximate", "< 30 s"),
        (18, 20, "lower_bound", ""),
        (20, 20, "lower_bound", ""),
    ]:
        seconds, memory = map(float, process(RECORD.format(2**power, degree, call))[0].split())
        name = f"`{call}`, 2^{power} noisy real samples, degree {degree}"
        row(name, f"{seconds:.1f} s, {memory:.2f} GB", target)
    row("`sweep` / separate fits, a heartbeat, degrees 1 to 14", f"{sweep_gain():.2f}", "< 1")
    row("16 channels / 4 channels", f"{channel_growth():.1f}", "about 4")
    row(
        "one core / `approximate_many`, 100 beats, degree 10", f"{batch_gain():.2f}", "≥ 1.6 on two"
    )
    row("longest wait for an interrupt", f"{longest_interrupt_delay():.2f} s", "about 1 s")
    row("Python side of one drag", f"{drag_update_seconds() * 1e3:.1f} ms", "< 16 ms")


if __name__ == "__main__":
    main()
