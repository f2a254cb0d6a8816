"""Tables of modes, and the choice of the order."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cafd
from records import noisy, resonances, ring_down

DT = 0.01
MODES = np.array([(3, 0.03, 1, 0.5), (11, 0.02, 0.7, -1), (24, 0.01, 0.5, 2)])
H = ring_down(MODES, 400, DT)
HZ = np.linspace(0.5, 10, 120)


def test_the_table_holds_the_modes_that_made_the_data():
    slow = -0.4 * np.exp(-2 * np.pi * 0.5 * DT * np.arange(H.size))
    table = cafd.identify(H + slow, 7, dt=DT).modes()
    expected = np.vstack([(0.5, 1, 0.4, np.pi), MODES])
    for name, column in zip(
        ("frequency", "damping", "amplitude", "phase"), expected.T, strict=True
    ):
        assert_allclose(table[name], column, atol=1e-9)
        assert type(table[name]) is np.ndarray
    assert table["supported"].all() and table["frequency_std"].max() < 1e-10
    assert list(pd.DataFrame(table)["frequency"].round(6)) == [0.5, 3, 11, 24]
    assert len(table) == 4 and repr(table).splitlines()[2].split()[:2] == ["3", "0.03"]
    assert table[1:]._repr_html_().count("<tr") == 4
    assert repr(pickle.loads(pickle.dumps(table))) == str(table)


def test_a_frequency_response_gives_the_amplitudes_of_its_impulse_response():
    w, zeta, s = 2 * np.pi * 4, 0.1, 2j * np.pi * HZ
    row = cafd.identify(w**2 / (s**2 + 2 * zeta * w * s + w**2), 2, frequencies=HZ).modes()[0]
    assert_allclose(tuple(row)[:4], [4, zeta, w / np.sqrt(1 - zeta**2), -np.pi / 2])


def test_channels_have_their_own_amplitudes():
    other = ring_down(MODES * [1, 1, 0, 1] + [0, 0, 0.6, 0], H.size, DT)
    fit = cafd.identify([H, other], 6, dt=DT)
    assert_allclose(fit.modes(channel=1)["amplitude"], 0.6)
    assert_allclose(fit.modes()["amplitude"], [1, 0.7, 0.6])
    with pytest.raises(ValueError, match="channel 2 is over the limit of 1"):
        fit.modes(channel=2)


@pytest.mark.parametrize("kind", ["impulse", "response"])
def test_two_standard_errors_cover_95_percent(kind):
    rng, misses = np.random.default_rng(0), []
    if kind == "impulse":
        clean, options, truth = ring_down(MODES[:2], 150, DT), {"dt": DT}, MODES[:2, :2].T
    else:
        clean, options = resonances(rng, HZ, [3, 7], 0.04), {"frequencies": HZ}
        truth = [3, 7], 0.04
    for _ in range(150):
        table = cafd.identify(noisy(rng, clean, 0.05), 4, effort=0, **options).modes()
        for name, value in zip(("frequency", "damping"), truth, strict=True):
            misses += list(abs(table[name] - value) / table[f"{name}_std"])
    assert 0.93 < np.mean(np.array(misses) < 2) < 0.975


def test_modes_that_fit_the_noise_are_marked(rng):
    table = cafd.identify(noisy(rng, ring_down(MODES[:2], 300, DT), 0.1), 12, dt=DT).modes()
    assert_allclose(table[table["supported"]]["frequency"], [3, 11], rtol=0.02)


def test_spare_poles_are_marked():
    table = cafd.identify(H, 9, dt=DT).modes()
    assert list(table["supported"]) == [True] * 3 + [False] * 3
    assert_allclose(table["amplitude"], [*MODES[:, 2], 0, 0, 0], atol=1e-9)


@pytest.mark.parametrize("count", [60, 2000])
def test_a_complex_ring_down_has_unpaired_poles(count, rng):
    s, t = 2 * np.pi * np.array([-0.3 - 20j, -0.2 + 5j, -0.5 + 9j]), DT * np.arange(count)
    amplitudes = np.array([1, 2j, -0.5 + 0.5j])
    h = amplitudes @ np.exp(np.outer(s, t))
    fit = cafd.identify(h, dt=DT)
    table, system = fit.modes(), fit.to_scipy()
    assert fit.degree == 3 and fit.error < 1e-12
    assert_allclose(table["frequency"], np.sign(s.imag) * abs(s) / (2 * np.pi))
    assert_allclose(table["amplitude"] * np.exp(1j * table["phase"]), amplitudes)
    assert_allclose(
        [system.D, system.C @ system.B, system.C @ system.A @ system.B], h[:3, None, None]
    )
    rough = noisy(rng, h, 0.1)
    assert cafd.identify(rough, 3).error <= np.linalg.norm(rough - h) / np.linalg.norm(rough)


def test_the_order_is_chosen_under_noise():
    rng = np.random.default_rng(0)
    assert sum(cafd.identify(noisy(rng, H, 0.1)).degree == 6 for _ in range(20)) >= 18
    values = noisy(rng, resonances(rng, HZ, [3, 7], 0.04), 0.1)
    assert cafd.identify(values, frequencies=HZ).degree == 4


@pytest.mark.parametrize("h, order", [(H, 6), (H[:20], 6), (H + 1, 7), (np.arange(60.0), 2)])
def test_the_order_of_exact_data(h, order):
    assert cafd.identify(h).degree == order


def test_a_tolerance_or_a_limit_instead():
    assert cafd.identify(H, tol=1e-8).degree == 6
    with pytest.warns(UserWarning, match="still falling at order 4"):
        assert not cafd.identify(H, max_degree=4).converged


def test_a_signal_has_no_modes():
    with pytest.raises(ValueError, match="cafd.identify"):
        cafd.approximate(np.exp, 2).modes()


def test_noise_that_grows_with_the_response_is_named():
    rng, hz = np.random.default_rng(0), np.geomspace(1, 100, 200)
    clean = 1 / (1 + 0.02j * hz - (hz / 5) ** 2) / (1 + 0.002j * hz - (hz / 15) ** 2)
    values = clean * (1 + 0.03 * (rng.standard_normal((hz.size, 2)) @ [1, 1j]))
    with pytest.warns(UserWarning, match='weights="relative"'):
        assert cafd.identify(values, frequencies=hz).degree == 4
    with pytest.warns(UserWarning, match='weights="relative"'):
        cafd.identify(values, 4, frequencies=hz).modes()
    table = cafd.identify(values, frequencies=hz, weights="relative").modes()
    assert_allclose(table["frequency"], [5, 15], rtol=2e-3)


def test_a_resonance_that_the_points_do_not_resolve_has_no_error_bar(rng):
    values = noisy(rng, resonances(rng, HZ, [HZ[60] + 0.02], 1e-4), 0.01)
    with pytest.warns(UserWarning, match="do not resolve the resonance at 5.3"):
        assert cafd.identify(values, 2, frequencies=HZ).modes()["damping_std"] == np.inf
