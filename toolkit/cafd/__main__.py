"""`python -m cafd` compiles every kernel ahead, by running the public calls on small inputs."""

import argparse
import importlib.util
import os
import sys
import time
import warnings

import numpy as np

import cafd

from .runtime import jit

_STEPS = np.arange(64)
_NOISE = np.random.default_rng(0).standard_normal(64)  # Noise gives the global search work to do.
_POLES = [0.5, 0.3j]


def _functions() -> None:
    cafd.approximate(np.exp, 2)(0.5)
    cafd.basis(_POLES, 0.5)
    cafd.lower_bound(np.exp, 2)


def _signals() -> None:
    cafd.approximate(_NOISE, 4).components()
    cafd.sweep(lambda z: np.polyval(_NOISE, z), 4)
    cafd.approximate(1 / (1 - 0.999 * cafd.circle(64)), 1)  # This pole is too near for the FFT.


def _systems() -> None:
    ringing = cafd.identify(0.99**_STEPS * np.cos(_STEPS) + 0.01 * _NOISE, 3)
    hz = np.linspace(0.01, 0.5, _NOISE.size)
    for fit in (ringing, cafd.identify(ringing.response(hz) + _NOISE, 4, frequencies=hz)):
        fit.to_scipy()
        fit.modes()
    cafd.reduce((np.diag([-1.0, -2.0, -5.0]), np.ones(3), np.ones(3)), 2).to_scipy()


def _paper() -> None:
    cafd.approximate(np.exp, 2, method="cafd-cgd")
    # A line search that may be long runs uncompiled, and calls the inner kernels itself.
    cafd.cgd(np.resize(_NOISE, 4099), _POLES, beta=0.998, max_steps=1)
    cafd.approximate(np.exp, 2, method="cafd", gap=0.1)
    cafd.feval(np.exp)
    cafd.gradient(np.exp, _POLES)
    cafd.gradient(np.exp, _POLES, recursion=True)
    cafd.kernels.basis(_POLES, 0.5)
    cafd.kernels.grid_argmax(cafd.kernels.remainder(_NOISE, _POLES), 4, 8)
    cafd.kernels.cgd_step(_NOISE, _POLES, 0.5, 0.05)


def _widgets() -> None:
    cafd.widgets.PoleExplorer(np.exp, 2, trials=True)._do_cgd()
    cafd.widgets.GridSlider(np.exp)
    cafd.widgets.PowerSlider()


def compile_all() -> None:
    """Compile what is not in the cache yet, and report each part."""
    parts = [_functions, _signals, _systems, _paper]
    if importlib.util.find_spec("anywidget"):
        parts.append(_widgets)
    for run in parts:
        if jit.STORE.failed:  # Nothing more would be kept.
            return
        print(f"  {run.__name__.lstrip('_')}: ", end="", flush=True)
        started = time.monotonic()
        run()
        print(f"{time.monotonic() - started:.0f} s", flush=True)


def main() -> None:
    """Run the command."""
    summary = "Compile all of cafd's kernels into its cache, so that no later call has to wait."
    argparse.ArgumentParser("python -m cafd", description=summary).parse_args()
    if jit.INTERPRETED:
        print("cafd: NUMBA_DISABLE_JIT is set, so there is nothing to compile")
        return
    if not (jit.STORE.failed or jit.STORE.writable):
        sys.exit("cafd: no folder can keep the kernels; set NUMBA_CACHE_DIR to a writable one")
    print("cafd: compiling, once, all that is not compiled yet", flush=True)
    os.environ["TQDM_DISABLE"] = "1"  # Our own lines take the place of the notice and the bars.
    warnings.simplefilter("ignore", UserWarning)  # Doubts about fits to noise concern nobody.
    compile_all()
    # A failed cache is no error, so that `make lab` goes on to open the course.
    print("cafd: the kernels are", "not kept" if jit.STORE.failed else f"in {jit.STORE.folder}")


if __name__ == "__main__":
    main()
