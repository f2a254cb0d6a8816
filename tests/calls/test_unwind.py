"""`cafd.unwind` and its result."""

import cmath
import dataclasses
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import cafd
from cafd import unwind

T = 2 * np.pi * np.arange(512) / 512
TONES = 3 + np.cos(40 * T) + 0.5 * np.cos(97 * T + 1)


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_k_tones_each_stronger_than_all_higher_ones_are_exact_in_k_terms(seed, real):
    rng = np.random.default_rng(seed)
    k, count = rng.integers(1, 7), rng.integers(300, 700)
    cycles = 1 + np.sort(rng.choice([8, 140][seed % 2], k, replace=False))  # close, or far apart
    sizes = [1.0]
    while len(sizes) < k:
        sizes.insert(0, sum(sizes) * (1 + 10 ** rng.uniform(-4, 0.5)))
    weights = sizes * np.exp(2j * np.pi * rng.random(k))
    tones = weights[:, None] * cafd.circle(count) ** cycles[:, None]
    tones = tones.real if real else tones
    result = unwind(tones.sum(axis=0), k)
    assert result.error < 1e-9
    assert np.allclose(result.components()[:k], tones)
    assert np.allclose(result.frequency(), cycles[:, None])
    assert np.allclose(result.amplitude(), np.array(sizes)[:, None])


def test_terms_to_spare_are_empty():
    result = unwind(TONES, 6)
    assert result.terms == 6 and result.error < 1e-9 and result.amplitude()[2:].max() < 1e-9
    assert list(result.zero_counts) == [39, 56, 0, 0, 0, 0]
    assert np.allclose(result.components()[-1], 3)


def test_a_tone_of_changing_pitch_is_one_term():
    result = unwind(np.cos(60 * T + 20 * np.sin(T)), 1, rate=1024)  # half a second
    assert result.error < 1e-9
    assert np.allclose(result.frequency()[0], 2 * (60 + 20 * np.cos(T)))


def test_a_kernel_times_an_inner_function_is_one_term():
    a = 0.83 + 0.37j
    result = unwind(lambda z: z**7 * (z - 0.5j) / (1 + 0.5j * z) / (1 - a.conjugate() * z), 1)
    assert result.error < 1e-6 and result.zero_counts[0] == 8 and abs(result.poles[0] - a) < 1e-6


def test_the_frequency_is_the_speed_of_the_phase():
    result = unwind(lambda z: cmath.exp(3 * z) * (z - 0.6) * (z + 0.3j), 4, samples=8192)
    terms = result.components()
    turned = np.angle(np.roll(terms, -1, axis=1) / np.roll(terms, 1, axis=1))
    assert result.poles.all()
    assert np.allclose(turned * 8192 / (4 * np.pi), result.frequency(), rtol=1e-3, atol=1e-3)
    assert np.allclose(terms @ terms.conj().T / 8192, np.diag(abs(result.coefficients) ** 2))


@pytest.mark.parametrize("gap", [0, 1e-12, 1e-6, 1e-3, 1 - np.exp(-1 / 512), 4e-3, 0.01, -1e-6])
def test_a_zero_on_or_near_the_circle_costs_no_accuracy(gap):
    result = unwind(np.exp(5j * T) * (np.exp(1j * T) - (1 - gap)), 2)
    assert result.error < 1e-9 and result.frequency().min() > 5 - 1e-6


@pytest.mark.parametrize("ratio", [1, 1.001, 1.05, 1.118, 1.25, 2])
def test_beats_whose_envelope_nearly_vanishes(ratio):
    result = unwind(np.cos(40 * T) + ratio * np.cos(97 * T), 2)
    assert result.error < 1e-9 and result.frequency().min() > 40 - 1e-6


@pytest.mark.parametrize(
    "x",
    [noise(128), np.sign(np.sin(5 * T)), np.exp(-8 * (T - 3) ** 2) * np.cos(80 * T), T, T == 0],
    ids=["noise", "square", "burst", "ramp", "pulse"],
)
def test_the_error_is_that_of_the_samples_and_falls(x):
    results = [unwind(x, terms) for terms in (1, 2, 3, 5)]
    for result in results:
        residual = np.linalg.norm(result.reconstruct() - x)
        assert np.isclose(result.error, residual / np.linalg.norm(x - x.mean()))
        assert np.all(abs(result.components()[:-1]) <= result.amplitude())
        assert result.frequency().min() > 0
    assert np.all(np.diff([1] + [result.error for result in results]) < 0)


def test_it_warns_when_inexact_factors_limit_the_error(monkeypatch):
    monkeypatch.setattr("cafd.signals.inner_outer.FINEST", 0)  # reach that floor in fewer terms
    x = noise(128)
    with pytest.warns(UserWarning, match="zeros too near the unit circle") as caught:
        result = unwind(x, 64)
    assert caught[0].filename == __file__
    assert np.isclose(result.error, np.std(result.reconstruct() - x) / x.std(), rtol=0.1)


def test_each_channel_has_a_series_of_its_own():
    rows = np.array([TONES, 1e-6 * np.cos(7 * T + np.sin(T)), np.full(512, 2.0)])
    result = unwind(cafd.Recording(rows, rate=256, names=("a", "<b>$b$</b>", "c")), 2)
    assert result.components().shape == (3, 3, 512) and result.poles.shape == (3, 2)
    assert result.amplitude().shape == result.frequency().shape == (2, 3, 512)
    assert np.allclose(result.reconstruct(), rows, rtol=1e-9, atol=1e-14)
    assert np.allclose(result.frequency()[0, :2], [20 + 0 * T, (7 + np.cos(T)) / 2], atol=1e-3)
    assert "&lt;b&gt;$b$" in result._repr_html_() and "256 Hz" in result._repr_html_()
    figure = result.plot_time_frequency()
    assert "Hz" in figure.axes[0].get_ylabel() and figure.axes[0].get_ylim()[1] > 48.5
    plt.close(figure)


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_the_unit_does_not_matter(scale):
    assert np.allclose(unwind(scale * TONES, 2).amplitude()[:, 0] / scale, [1, 0.5])


@pytest.mark.parametrize("x", [np.zeros(8), np.full(8, 3.0), np.zeros(8, complex), [1.0, 2.0]])
def test_trivial_signals(x):
    result = unwind(x, 1)
    assert result.error < 1e-9 and np.allclose(result.reconstruct(), x)


def test_the_result_is_immutable_picklable_and_short():
    result = unwind(TONES + 0.1 * noise(512), 2)
    again = pickle.loads(pickle.dumps(result))
    for name in ("components", "amplitude", "frequency"):
        getattr(result, name)()[:] = 0
        assert np.array_equal(getattr(again, name)(), getattr(result, name)())
    assert repr(again) == f"Unwinding(terms=2, zeros=95, error={result.error:.3g})"
    with pytest.raises(dataclasses.FrozenInstanceError):
        again.error = 0
    for array in (again.poles, again.coefficients, again.zero_counts, again.samples):
        assert not array.flags.writeable


@pytest.mark.parametrize(
    ("f", "terms", "error", "words"),
    [
        (TONES, 0, ValueError, "terms must be a positive integer"),
        (TONES, 2.0, TypeError, "terms must be a positive integer"),
        (TONES, 300, ValueError, "terms 300 is over the limit"),
        (TONES[:5], 3, ValueError, "too few samples"),
        (np.zeros(2**17), 256, ValueError, "use at most 128 terms"),
        ([1, np.nan, 2, 3], 1, ValueError, "NaN at index 1"),
        ("tones.wav", 2, TypeError, "cafd.read"),
        (np.ones((50, 2)), 1, ValueError, "transposed"),
        (cafd.Recording(TONES + 1j, frequencies=T), 1, ValueError, "frequency response"),
    ],
)
def test_bad_input_names_its_cause(f, terms, error, words):
    with pytest.raises(error, match=words):
        unwind(f, terms)
