"""The kernels of the start and of the exchange, against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import hankel

import reference as twin
from cafd.kernels.division import significant
from cafd.solver.hankel_products import correlate, probes, spectra
from cafd.solver.moves import random_state, same_basin


@pytest.mark.parametrize("channels", [1, 3])
def test_products_with_the_hankel_matrix(channels, rng):
    rows, columns = 7, 12
    series = twin.random_series(rng, channels, rows + columns - 1)
    matrix = np.hstack([hankel(c[:rows], c[rows - 1 :]) for c in series])
    spectrum = spectra(series, 20)
    assert_allclose(spectrum, np.fft.fft(series, 20), atol=1e-14)
    left, right = twin.random_series(rng, 4, rows), twin.random_series(rng, 4, channels * columns)
    assert_allclose(correlate(spectrum, left, 1, columns), left.conj() @ matrix, atol=1e-14)
    assert_allclose(correlate(spectrum, right, channels, rows), right.conj() @ matrix.T, atol=1e-14)


def test_longer_probes_begin_with_the_same_draws():
    short, long = (probes(3, length, False, random_state(1)) for length in (5, 400))
    assert_allclose(long[:, :5], short, rtol=0)
    assert abs(long.mean()) < 0.05 and long.var() == pytest.approx(1 / 6, rel=0.1)
    assert not probes(3, 5, True, random_state(1)).imag.any()


def test_a_basin_is_measured_in_the_hyperbolic_metric(rng):
    answers = []
    for _ in range(100):
        u = rng.uniform(0, 0.95, 3) * np.exp(2j * np.pi * rng.random(3))
        v = rng.permutation(u) + 0.03 * np.exp(2j * np.pi * rng.random(3))
        near = abs((u[:, None] - v) / (1 - u.conj()[:, None] * v)) < 0.25
        answers.append(near.any(axis=0).all() and near.any(axis=1).all())
        assert same_basin(u, v) == answers[-1]
    assert 0 < sum(answers) < len(answers)


def test_only_rounding_is_dropped_from_a_series():
    series, power = np.outer([1, 2j], 0.5 ** np.arange(100)), np.zeros(100)
    count, total = significant(series, power)
    assert_allclose(power, (abs(series) ** 2).sum(axis=0))
    assert total == pytest.approx(20 / 3)
    assert 1e-16 < np.linalg.norm(series[:, count:]) / total**0.5 < 4e-15
