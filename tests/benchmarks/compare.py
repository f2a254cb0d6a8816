"""Error and time of every method beside SciPy's AAA and pyMOR, as the tables in docs/."""

import warnings
from functools import partial

import numpy as np
import pywt
import scipy.signal
from scipy.interpolate import AAA
from threadpoolctl import threadpool_limits
from timing import geometric_mean, header, row, timed

import cafd
import reference as twin

Z = cafd.circle(1024)
OURS = {
    "best": {},
    "best, effort=0": {"effort": 0},
    "cafd-cgd": {"method": "cafd-cgd"},
    "cafd": {"method": "cafd"},
    "afd": {"method": "afd"},
}


def chain(masses=20, dt=0.5):
    """Return (A, B, C) of a sampled chain of lightly damped masses, pushed and read at one end."""
    rng = np.random.default_rng(0)
    stretch = np.eye(masses) - np.eye(masses, k=-1)
    stiffness = stretch.T @ np.diag(rng.uniform(0.5, 2, masses)) @ stretch
    one = np.eye(masses)
    a = np.block([[0 * one, one], [-stiffness, -0.04 * one - 0.02 * stiffness]])
    b = np.eye(2 * masses)[:, -1:]
    return scipy.signal.cont2discrete((a, b, b.T, np.zeros((1, 1))), dt)[:3]


def hard_cases():
    def analytic(x):
        return scipy.signal.hilbert(x - np.mean(x))

    ecg, form = pywt.data.ecg().astype(float), cafd.examples.random_form(8)(Z)
    noise = 0.05 * np.linalg.norm(form) * twin.random_series(np.random.default_rng(0), Z.size)
    return {
        "ECG beat": (analytic(ecg[60:360]), 12),
        "ECG, three beats": (analytic(ecg), 30),
        "square wave": (analytic(np.arange(512) < 200), 10),
        "noisy form": (form + noise, 8),
        "sqrt(1.05 - z)": (np.sqrt(1.05 - Z), 6),
        "z¹⁰": (Z**10, 4),
        "cos(8z²)/(2+z²)": (np.cos(8 * Z**2) / (2 + Z**2), 12),
    }


def aaa(samples, degree):
    """Fit z f in the variable 1/z, where a form has type (n, n) and its poles are conj(a)."""
    z = twin.circle(samples.size)
    fit = AAA(1 / z, z * samples, max_terms=degree + 1, rtol=1e-15, clean_up=False)
    poles = fit.poles().conj()
    return poles / np.maximum(abs(poles), 1) ** 2 * (1 - 1e-15)


def cell(error, seconds):
    return (
        f"{error:.2e} ({seconds * 1e3:.3g})"
        if seconds < 1
        else f"{error:.2e} ({seconds * 1e3:.0f})"
    )


def functions():
    paper = {name: (f(Z), degree) for name, (f, degree, _) in cafd.examples.PAPER.items()}
    groups, ratios = {"the paper's ten": paper, "the hard seven": hard_cases()}, {}
    header("case", "degree", "lower bound", *OURS, "AAA")
    for group, cases in groups.items():
        for name, (samples, degree) in cases.items():
            fit = partial(cafd.approximate, samples, degree, progress=False)
            runs = [timed(partial(fit, **options), 15) for options in OURS.values()]
            with threadpool_limits(1):
                poles, serial = timed(partial(aaa, samples, degree), 15)
            ratios.setdefault(group, []).append([ours / serial for _, ours in runs[:2]])
            bound = cafd.lower_bound(samples, degree, progress=False)
            cells = [cell(found.error, seconds) for found, seconds in runs]
            row(
                name,
                degree,
                f"{bound:.2e}",
                *cells,
                cell(cafd.project(samples, poles).error, serial),
            )
    header("time over AAA's", *list(OURS)[:2])
    for group, table in ratios.items():
        row(group, *(f"{geometric_mean(column):.2f}" for column in np.transpose(table)))


def systems():
    try:
        from pymor.core.logger import set_log_levels
        from pymor.models.iosys import LTIModel
        from pymor.reductors.era import ERAReductor
        from pymor.reductors.h2 import IRKAReductor
    except ImportError:
        print("\nERA and IRKA are left out: they need the `bench` extra (pyMOR).")
        return
    set_log_levels({"pymor": "ERROR"})
    a, b, c = chain()
    h = scipy.signal.dimpulse((a, b, c, 0, 1), n=1024)[1][0][:, 0]
    # IRKA works in continuous time; this map there keeps H2 norms, and so the optimum.
    inverse = np.linalg.inv(a + np.eye(len(a)))
    full = LTIModel.from_matrices((a - np.eye(len(a))) @ inverse, np.sqrt(2) * inverse @ b, c)

    def era(order):
        return ERAReductor(h[1:, None, None], 1).reduce(order).poles()

    def irka(order):
        s = IRKAReductor(full).reduce(order).poles()
        return (1 + s) / (1 - s)

    header("order", "identify", "ERA", "IRKA")
    for order in (3, 6, 10, 20):
        model, seconds = timed(partial(cafd.identify, h, order, progress=False))
        cells = [cell(model.error, seconds)]
        for peer in (era, irka):
            with threadpool_limits(1):
                poles, seconds = timed(partial(peer, order), 2)
            poles = poles / np.maximum(abs(poles), 1) ** 2
            cells.append(cell(twin.squared_error(h[1:], poles) ** 0.5 / np.linalg.norm(h), seconds))
        row(order, *cells)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "AAA failed to converge")
    functions()
    systems()
