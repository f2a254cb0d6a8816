"""The inner factor by FFT, against the zeros that NumPy finds."""

import numpy as np
import pytest
from numpy.polynomial import polynomial

import cafd
from cafd.signals.inner_outer import inner_factor, unwinding

COUNT = 256
Z = cafd.circle(COUNT)


def random_series(seed, size):
    series = np.random.default_rng(seed).standard_normal(2 * size).view(complex)
    return series / np.linalg.norm(series)


@pytest.mark.parametrize("seed", range(8))
def test_the_inner_factor_is_the_blaschke_product_of_the_zeros(seed):
    series = random_series(seed, 12)
    inner = inner_factor(series, COUNT)
    roots = polynomial.polyroots(series)
    roots = roots[abs(roots).argsort()]
    assert np.sum(abs(roots) < 1 - 2 / COUNT) <= inner.zeros <= np.sum(abs(roots) < 1)
    a = roots[: inner.zeros, None]
    product = np.prod((Z - a) / (1 - a.conj() * Z), axis=0)
    assert np.allclose(np.exp(1j * inner.phase), product, rtol=0, atol=1e-8)
    assert np.allclose(inner.speed, np.sum((1 - abs(a) ** 2) / abs(Z - a) ** 2, axis=0))
    outer = polynomial.polyval(Z, inner.outer)
    assert np.allclose(product * outer, polynomial.polyval(Z, series), rtol=0, atol=1e-9)


@pytest.mark.parametrize("power", [4, 12, 40])
def test_no_zeros_are_invented_where_f_is_lost_in_rounding(power):
    series = polynomial.polypow([1, 1], power).astype(complex)
    inner = inner_factor(series / np.linalg.norm(series), COUNT)
    assert 0 <= inner.zeros <= power and inner.speed.min() > -1e-6
    assert np.isclose(inner.speed.mean(), inner.zeros, atol=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_energy_is_accounted_for_on_noise(seed):
    run = unwinding(random_series(seed, 100), COUNT, 3)
    assert np.isclose(np.sum(abs(run.coefficients) ** 2) + run.error**2, 1, rtol=0, atol=1e-12)
    assert run.leak < 0.01 * run.error
