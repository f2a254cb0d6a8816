"""`identify` on frequency responses."""

import pickle

import control
import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

import cafd
from records import noisy, relative, resonances

HZ = np.linspace(0, 10, 101)
BANDS = {
    "from zero": (HZ, [1, 4, 8], 0.03),
    "eight decades": (np.logspace(-2, 6, 300), [0.05, 30, 2e3, 3e5], 0.05),
    "narrow, at 200 GHz": (np.linspace(199.5e9, 200.5e9, 150), [199.8e9, 200.1e9, 200.3e9], 2e-4),
    "finer than the points": (HZ, [2.04, 6.55], 1e-4),
    "modes outside": (np.linspace(3, 6, 60), [2, 4, 9], 0.02),
}


def simulate(system, hz):
    """Return outputs by inputs by frequencies, from the matrices alone."""
    s = 2j * np.pi * hz if system.dt is None else np.exp(2j * np.pi * hz * system.dt)
    states = np.linalg.solve(s[:, None, None] * np.eye(len(system.A)) - system.A, system.B)
    return np.moveaxis(system.C @ states + system.D, 0, -1)


@pytest.mark.parametrize("band", BANDS)
def test_exact_data_come_back(band, rng):
    hz, centres, zeta = BANDS[band]
    hz = rng.permutation(hz)
    values = resonances(rng, hz, centres, zeta)
    fit = cafd.identify(values, 2 * len(centres), frequencies=hz)
    system = fit.to_scipy()
    assert system.dt is None and system.A.dtype == float
    assert np.linalg.eigvals(system.A).real.max() < 0
    assert fit.error < 1e-10 and relative(simulate(system, hz)[0, 0], values) < 1e-10
    assert_allclose(fit.modes()["frequency"], centres, rtol=1e-7)
    assert_allclose(fit.modes()["damping"], zeta, rtol=1e-5)


@pytest.mark.parametrize("band", ["from zero", "eight decades", "narrow, at 200 GHz"])
@pytest.mark.parametrize("weights", [None, "relative"])
def test_noisy_data_are_fitted_as_well_as_by_the_true_system(band, weights, rng):
    hz, centres, zeta = BANDS[band]
    clean = resonances(rng, hz, centres, zeta, (2,))
    values = noisy(rng, clean, 0.02)
    w = 1 / abs(values) if weights else 1
    fit = cafd.identify(values, 2 * len(centres), frequencies=hz, weights=weights)
    assert fit.error == pytest.approx(relative(w * fit.reconstruct(), w * values))
    assert fit.error <= relative(w * clean, w * values)


def test_many_sharp_modes_come_back_without_a_global_search(rng):
    values = resonances(rng, HZ[::2], rng.uniform(0.5, 12, 6), 1e-3)
    assert cafd.identify(values, 12, frequencies=HZ[::2], effort=0).error < 1e-10


def test_several_inputs_share_the_poles(rng):
    values = resonances(rng, HZ, [3, 7], 0.05, (3, 2))
    fit = cafd.identify(values, 4, frequencies=HZ)
    system, between = fit.to_scipy(), np.array([0.33, 5.01, 40])
    assert system.A.shape == (8, 8) and system.D.shape == (3, 2)
    assert_allclose(simulate(system, HZ), values, atol=1e-11)
    assert_allclose(fit.response(between), simulate(system, between), atol=1e-11)
    assert_allclose(fit(between), fit.response(between))
    assert_allclose(fit.components().sum(axis=0), values, atol=1e-11)
    assert_allclose(pickle.loads(pickle.dumps(fit)).reconstruct(), values, atol=1e-11)


def test_discrete_time_agrees_with_the_impulse_response():
    k, hz = np.arange(400), np.linspace(0, 50, 40)
    model = cafd.identify(0.9**k * np.cos(k) + 0.5**k, 3, dt=0.01)
    fit = cafd.identify(model.response(hz), 3, frequencies=hz, dt=0.01)
    assert fit.to_scipy().dt == 0.01 and cafd.tuple_distance(fit.poles, model.poles) < 1e-11
    assert_allclose(simulate(fit.to_scipy(), hz)[0, 0], model.response(hz), atol=1e-11)


def test_a_zero_weight_leaves_a_point_out(rng):
    values = resonances(rng, HZ, [3], 0.1)
    spoiled, weights = values + 50 * (HZ == 5), 1e200 * (HZ != 5)
    assert_allclose(cafd.identify(spoiled, 2, frequencies=HZ, weights=weights)(HZ), values)


def test_an_integrator_and_a_steep_roll_off(rng):
    hz = np.logspace(-1, 2, 120)
    clean = 1 / (1j * hz * (1 + 1j * hz) * (1 + 0.3j * hz))
    values = clean * (1 + 0.01 * (rng.standard_normal((hz.size, 2)) @ [1, 1j]))
    fit = cafd.identify(values, 3, frequencies=hz, weights="relative")
    assert fit.error <= 1.01 * relative(clean / abs(values), values / abs(values))


def test_spare_poles_make_no_resonance_that_the_points_cannot_show(rng):
    hz = np.linspace(2, 8, 80)
    values = noisy(rng, resonances(rng, hz, [5], 0.05), 0.1)
    values[17] += abs(values).max()
    fit = cafd.identify(values, 10, frequencies=hz)
    s = np.linalg.eigvals(fit.to_scipy().A) / (2 * np.pi)
    near = (abs(s.imag) > 1) & (abs(s.imag) < 10)
    assert (-s.real[near] > 0.9 * (hz[1] - hz[0]) / (2 * np.pi)).all()
    assert abs(fit.response(np.linspace(1.5, 9, 5000))).max() < 4 * abs(values).max()


def test_other_libraries_data_are_taken_as_they_are(rng):
    hz = HZ[1:]
    values = resonances(rng, hz, [3], 0.1, (2, 2))
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(hz, unit="hz"), s=values.transpose(2, 0, 1)
    )
    recording = cafd.Recording(values, frequencies=hz)
    for data in (network, control.frd(values, 2 * np.pi * hz), recording):
        assert_allclose(cafd.identify(data, 2).response(hz), values, atol=1e-11)
    assert cafd.identify(network, 2).names == ("S11", "S12", "S21", "S22")
    sampled = control.frd(control.tf([1], [1, -0.5], 0.02), 2 * np.pi * hz)
    model = cafd.identify(sampled, 1).to_scipy()
    assert model.dt == 0.02 and pytest.approx(0.5) == model.A
    with pytest.raises(ValueError, match="cafd.identify"):
        cafd.approximate(recording, 2)


def test_the_ports_of_a_large_network_have_names_of_their_own(rng):
    values = resonances(rng, HZ[1:12], [0.5], 0.1, (11, 11)).transpose(2, 0, 1)
    network = skrf.Network(frequency=skrf.Frequency.from_f(HZ[1:12], unit="hz"), s=values)
    names = cafd.identify(network, 2).names
    assert len(set(names)) == 121 and (names[10], names[110]) == ("S1,11", "S11,1")


def test_the_other_sign_convention_and_missing_phases_are_named(rng):
    values = noisy(rng, resonances(rng, HZ, [3, 7], 0.05), 0.01)
    with pytest.warns(UserWarning, match="other sign convention"):
        cafd.identify(values.conj(), 4, frequencies=HZ, effort=0)
    with pytest.warns(UserWarning, match="not gains alone"):
        cafd.identify(abs(values), 2, frequencies=HZ, effort=0)


@pytest.mark.parametrize("constant", [0, 2.5])
def test_a_constant_response(constant):
    fit = cafd.identify(np.full(HZ.size, constant), 2, frequencies=HZ)
    assert fit.error < 1e-14 and fit.response(3.3) == pytest.approx(constant)
    assert not fit.modes()["supported"].any()


@pytest.mark.parametrize(
    "change, message",
    [
        ({"frequencies": HZ[1:]}, "lengths differ: 100 frequencies"),
        ({"frequencies": HZ - 1}, r"frequencies\[0\] = -1 is negative"),
        ({"frequencies": 1j * HZ}, "real numbers in Hz"),
        ({"frequencies": 0 * HZ}, "too few points"),
        ({"frequencies": np.where(HZ == 5, np.nan, HZ)}, "NaN at index 50"),
        ({"dt": 0.1}, "past the Nyquist frequency 5 Hz"),
        ({"weights": HZ - 1}, "negative value at index 0"),
        ({"weights": HZ[1:]}, "one for each frequency"),
        ({"weights": "inverse"}, 'numbers or "relative"'),
        ({"weights": HZ < 0.15}, "too few samples for order 2: it needs 3, got 2"),
        ({"weights": "relative", "h": 1j * HZ}, "is 0 at index 0"),
        ({"h": np.ones((HZ.size, 2, 2))}, r"another axis order.*moveaxis\(values, 0, -1\)"),
        ({"h": np.ones((1, 1, 1, HZ.size))}, "must have the shape"),
        ({"h": cafd.Recording(1j * HZ, frequencies=HZ)}, "their own frequencies"),
        ({"frequencies": None, "weights": HZ}, "weights go with frequencies"),
        ({"tol": 0.1}, "not both"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        cafd.identify(**{"h": 1 / (1 + 1j * HZ), "order": 2, "frequencies": HZ} | change)
