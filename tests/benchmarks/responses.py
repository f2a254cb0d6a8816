"""Error and time of `identify` on frequency responses, beside scikit-rf's vector fitting."""

import warnings
from functools import partial

import numpy as np
import skrf
from skrf.vectorFitting import VectorFitting
from threadpoolctl import threadpool_limits
from timing import geometric_mean, header, row, timed

import cafd
from records import noisy, relative, resonances


def cases():
    """Return name -> (frequencies, ports by ports by frequencies, order)."""
    rng = np.random.default_rng(0)
    wide, even, band = np.logspace(0, 3, 400), np.linspace(1, 100, 600), np.linspace(9e9, 11e9, 300)
    s = 1j * wide / 30
    line = np.exp(-1j * band / 2e8) / (1 + ((band - 1e10) / 6e8) ** 4)
    return {
        "30 modes, too low an order": (
            wide,
            resonances(rng, wide, wide[20:380:12], 0.02, (1, 1)),
            20,
        ),
        "8 modes, 5 % noise": (
            even,
            noisy(rng, resonances(rng, even, even[40::75], 0.01, (2, 2)), 0.05),
            16,
        ),
        "four ports, 25 modes": (
            even,
            noisy(rng, resonances(rng, even, even[12::24], 0.01, (4, 4)), 0.01),
            30,
        ),
        "diffusion, 1/cosh √s": (
            wide,
            (1 / np.cosh(np.sqrt(s)) + 1 / np.sqrt(1 + s))[None, None],
            6,
        ),
        "a delay, 9 to 11 GHz": (band, noisy(rng, line[None, None], 0.001), 12),
    }


def vector_fit(hz, values, order, spacing):
    """Return scikit-rf's error, with its defaults, which fit a constant term too."""
    network = skrf.Network(frequency=skrf.Frequency.from_f(hz, "hz"), s=values.transpose(2, 0, 1))
    peer = VectorFitting(network)
    peer.vector_fit(0, order // 2, init_pole_spacing=spacing, enforce_dc=False)
    ports = range(len(values))
    return relative(
        np.array([[peer.get_model_response(i, j, hz) for j in ports] for i in ports]), values
    )


def compare():
    header("frequency response", "order", "identify", "effort=0", "vector fitting")
    ratios = []
    for name, (hz, values, order) in cases().items():
        fit = partial(cafd.identify, values, order, frequencies=hz, progress=False)
        runs = [timed(partial(fit, effort=effort), 3) for effort in (1, 0)]
        runs = [(found.error, seconds) for found, seconds in runs]
        with threadpool_limits(1):
            runs.append(
                min(timed(partial(vector_fit, hz, values, order, s), 3) for s in ("lin", "log"))
            )
        row(name, order, *(f"{error:.2e} ({seconds * 1e3:.0f})" for error, seconds in runs))
        ratios.append([runs[0][1] / runs[2][1], runs[1][1] / runs[2][1]])
    row(
        "time over vector fitting's",
        "",
        *(f"{geometric_mean(r):.2f}" for r in np.transpose(ratios)),
        "",
    )


def growth():
    header("points", "channels", "order", "effort", "seconds")
    sizes = [(2500, 4, 50, 0), (10000, 4, 50, 0), (10000, 16, 50, 0), (10000, 16, 50, 1)]
    for points, channels, order, effort in sizes:
        rng, hz = np.random.default_rng(0), np.linspace(1, 100, points)
        values = noisy(rng, resonances(rng, hz, rng.uniform(2, 99, 30), 0.005, (channels,)), 0.01)
        fit = partial(cafd.identify, values, order, frequencies=hz, effort=effort, progress=False)
        row(points, channels, order, effort, f"{timed(fit, 1)[1]:.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    compare()
    growth()
