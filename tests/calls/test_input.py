"""What users pass: the forms that must just work, and the faults that must be named."""

import cmath
import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cafd

X = np.round(50 * np.exp(np.cos(2 * np.pi * np.arange(64) / 64)))
ENTRIES = {
    "approximate": lambda f: cafd.approximate(f, 2),
    "project": lambda f: cafd.project(f, [0.5]),
    "its": lambda f: cafd.its(f, 2),
    "cgd": lambda f: cafd.cgd(f, [0.5]),
    "energy": lambda f: cafd.energy(f, [0.5]),
    "gradient": lambda f: cafd.gradient(f, [0.5]),
    "feval": cafd.feval,
    "lower_bound": lambda f: cafd.lower_bound(f, 2),
    "identify": lambda f: cafd.identify(f, 2),
}


def spoiled(value, index=7):
    x = X.astype(type(value))
    x[index] = value
    return x


@pytest.mark.parametrize(
    "f",
    [
        X.tolist(),
        tuple(X),
        X.astype(np.uint8),
        X.astype(np.int64),
        X.astype(np.float32),
        X.astype(">f8"),
        np.repeat(X, 2)[::2],
        np.broadcast_to(X, X.shape),
        X[:, None],
        np.ma.array(X),
        [Fraction(int(v)) for v in X],
        cafd.Recording(X),
    ],
    ids=lambda f: type(f).__name__,
)
def test_every_spelling_of_an_array_gives_the_same_fit(f):
    assert_array_equal(cafd.approximate(f, np.int8(2)).poles, cafd.approximate(X, 2).poles)


def test_inputs_are_never_modified(method):
    f, start = np.asfortranarray(np.exp([cafd.circle(32), 2 * cafd.circle(32)])), np.r_[0.1j, 0.2]
    before = f.copy(), start.copy()
    cafd.approximate(f, 2, method=method, **({"start": start} if "cafd" in method else {}))
    cafd.cgd(f, start)
    assert_array_equal(f, before[0])
    assert_array_equal(start, before[1])


@pytest.mark.parametrize(
    "f", [cmath.exp, lambda z: np.exp(z) if z != 5 else 0, lambda z: np.exp(z, out=z)[:]]
)
def test_awkward_callables(f):
    assert_allclose(cafd.approximate(f, 3).poles, cafd.approximate(np.exp, 3).poles, atol=1e-9)


def test_callables_that_give_one_number():
    assert cafd.approximate(lambda z: 3, 1)(0.2) == pytest.approx(3)
    total = cafd.approximate(lambda z: np.sum([z**k for k in range(3)]), 3)
    assert total(0.5) == pytest.approx(1.75)


@pytest.mark.parametrize("f", [np.zeros(16), np.zeros(16, complex), lambda z: 0 * z, [0.1] * 17])
def test_nothing_to_fit_gives_a_zero_form(f, method):
    fit = cafd.approximate(f, 3, method=method)
    assert fit.error == 0 and fit.converged and not fit.coefficients.any()
    assert_array_equal(fit.reconstruct(), fit.samples)


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize(
    "f, message",
    [
        (spoiled(np.nan), "NaN at index 7"),
        (spoiled(complex(0, -np.inf)), "infinity at index 7"),
        ([X, spoiled(np.nan)], r"NaN at index \(1, 7\)"),
        (np.ma.masked_invalid(spoiled(np.nan)), "masked value at index 7"),
        ([], "empty"),
        (3.0, "too few samples"),
        (None, "must hold numbers"),
        (["1", "2", "3", "4"], "must hold numbers"),
        ("ecg.csv", "use cafd.read"),
        ([[1, 2, 3], [1, 2]], "ragged"),
        (np.ones((2, 8, 8)), "one or two dimensions"),
        (np.ones((500, 12)), "looks transposed"),
        (np.ones((300, 400)), "channels 300 is over the limit"),
        (np.broadcast_to(1.0, 10**10), "over the limit"),
        (X * 1e305, "too large"),
        (X * 1e-310, "too small"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_samples_are_named_by_every_function(entry, f, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ENTRIES[entry](f)


@pytest.mark.parametrize(
    "f, message",
    [
        (lambda z: 1 / (1 - z), "at index 0"),
        (lambda z: cmath.log(0 * z), "no finite value at index 0"),
        (lambda z: math.exp(complex(z)), "must take a complex number"),
        (lambda z: None, "must hold numbers"),
    ],
)
def test_bad_callables(f, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cafd.approximate(f, 2)


@pytest.mark.parametrize(
    "arguments, message",
    [
        *[({"degree": d}, "positive integer") for d in (0, -1, 2.5, 2.0, "3", True, None)],
        ({"degree": 257}, "over the limit of 256"),
        ({"degree": 33}, "too few samples for degree 33"),
        ({"tol": 1e-3}, "not both"),
        ({"degree": None, "tol": -1}, "tol must be above 0"),
        ({"degree": None, "tol": np.nan}, "tol must be above 0"),
        ({"max_degree": 4}, "goes with tol"),
        ({"method": "aaa"}, "best, cafd-cgd, cafd, afd"),
        ({"effort": -1}, "effort must be"),
        ({"seed": None}, "seed must be"),
        ({"samples": 128}, "is for callables"),
        ({"rate": 0}, "rate must be"),
        ({"gap": 0.1}, "no option 'gap'; its options are effort"),
        ({"method": "cafd", "gap": 1e-6}, "too large for memory"),
        ({"method": "afd", "gap": 1e-320}, "too large for memory"),
        ({"method": "cafd", "gap": 2}, "gap must be"),
        ({"method": "cafd", "start": [0.1]}, "start has 1 poles"),
        ({"method": "cafd-cgd", "radii": 10**6, "angles": 10**6}, "too large for memory"),
        ({"method": "cafd-cgd", "radii": 1}, "radii must be"),
        ({"method": "cafd-cgd", "beta": 1}, "beta must be"),
    ],
    ids=str,
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cafd.approximate(X, **{"degree": 2} | arguments)


def test_too_much_work_is_refused():
    with pytest.raises(ValueError, match="use an order of at most 128"):
        cafd.identify(np.arange(2**20), 200)
    with pytest.raises(ValueError, match="use a degree of at most 128"):
        cafd.approximate(np.arange(2**20), 200)


@pytest.mark.parametrize(
    "call",
    [
        lambda a: cafd.project(X, a),
        lambda a: cafd.cgd(X, a),
        lambda a: cafd.energy(X, a),
        lambda a: cafd.gradient(X, a),
        lambda a: cafd.basis(a, 0),
        lambda a: cafd.BlaschkeForm(a, [1, 1]),
    ],
)
@pytest.mark.parametrize(
    "poles, message",
    [
        ([0, 1], r"poles\[1\].*on or outside"),
        ([2j, 0], r"poles\[0\].*on or outside"),
        ([0, np.exp(0.7j)], "on or outside"),
        ([0, np.nan], "NaN at index 1"),
        ([], "empty"),
        (np.zeros((2, 2)), "one-dimensional"),
    ],
)
def test_bad_poles(call, poles, message):
    with pytest.raises(ValueError, match=message):
        call(poles)


def test_mismatches():
    with pytest.raises(ValueError, match="2 poles need 2 coefficients"):
        cafd.BlaschkeForm([0, 0], [1])
    with pytest.raises(ValueError, match="differ in length"):
        cafd.tuple_distance([0], [0, 0])
    with pytest.raises(ValueError, match="apart"):
        cafd.gradient(X, [0.5, 0.5], recursion=True)


@pytest.mark.parametrize(
    "f", [lambda z: 1 / z, np.conj, lambda z: 1 / (z - 0.5), 1 / cafd.circle(16), X + 0j]
)
def test_negative_frequencies_get_a_warning(f):
    with pytest.warns(UserWarning, match="not look analytic.*real array"):
        cafd.approximate(f, 2, effort=0)


def test_a_series_that_never_decays_gets_a_warning():
    with pytest.warns(UserWarning, match="has not decayed after 65536 samples.*samples="):
        assert cafd.approximate(lambda z: np.sqrt(1 - z), 6, effort=0).error < 1e-3
