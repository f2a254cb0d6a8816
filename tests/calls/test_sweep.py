import numpy as np
import pytest
import pywt

import cafd
from records import low_pass, noisy, resonances

HZ = np.linspace(0, 10, 80)


@pytest.mark.parametrize("case", ["function", "beat", "cut off", "response"])
def test_errors_never_rise_and_match_separate_fits(case, beat):
    rng = np.random.default_rng(0)
    f, options, separate = {
        "function": (lambda z: np.log(2 + z**2), {}, cafd.approximate),
        "beat": (beat, {"rate": 360}, cafd.approximate),
        "cut off": (noisy(rng, low_pass(3, 0.02, 100), 1e-3), {"dt": 0.1}, cafd.identify),
        "response": (
            noisy(rng, resonances(rng, HZ, [2, 7], 0.05), 0.01),
            {"frequencies": HZ},
            cafd.identify,
        ),
    }[case]
    fits = cafd.sweep(f, 6, **options)
    errors = [fit.error for fit in fits]
    assert [fit.degree for fit in fits] == [1, 2, 3, 4, 5, 6]
    assert errors == sorted(errors, reverse=True)
    for fit in fits[2:]:
        alone = separate(f, fit.degree, **options)
        assert fit.error <= 1.01 * alone.error and (fit.kind, fit.rate) == (alone.kind, alone.rate)
        assert (fit.history[-1].poles == fit.poles).all()
    tol = np.sqrt(errors[2] * errors[1])
    assert separate(f, tol=tol, **options).degree == 3


def test_each_degree_starts_from_those_below_it():
    x = pywt.data.ecg()[400:800]
    assert cafd.sweep(x, 4, effort=0)[-1].error < 0.95 * cafd.approximate(x, 4, effort=0).error


def test_degrees_past_an_exact_fit_get_spare_poles():
    fits = cafd.sweep(0.9 ** np.arange(50) * np.cos(np.arange(50)), 5, impulse=True)
    assert fits[1].error < 1e-14 and fits[4].error == fits[1].error
    assert (fits[4].poles[2:] == 0).all() and fits[4].to_scipy().A.shape == (5, 5)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"max_degree": 0}, "max_degree must be a positive integer"),
        ({"max_degree": 9}, "too few samples for max_degree 9"),
        ({"max_degree": 2, "impulse": True, "rate": 2}, "take dt"),
        ({"max_degree": 2, "effort": -1}, "effort must be"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        cafd.sweep(np.arange(10.0), **options)
