import control
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import cafd

POLES = np.array([0.9 * np.exp(0.4j), 0.9 * np.exp(-0.4j), 0.95j, -0.95j, -0.6])


def response(poles, count):
    return signal.lfilter(np.arange(1, len(poles) + 2), np.poly(poles).real, np.arange(count) == 0)


@pytest.mark.parametrize("count", [30, 1000])
@pytest.mark.parametrize("order", [5, 8])
def test_a_system_is_recovered_even_from_a_cut_off_response(count, order):
    model = cafd.identify(response(POLES, count), order)
    assert model.error < 1e-11
    assert cafd.tuple_distance(model.poles[:5], POLES) < 1e-9
    assert_allclose(
        signal.dimpulse(model.to_scipy(), n=200)[1][0][:, 0], response(POLES, 200), atol=1e-8
    )


def test_a_noisy_record_that_still_rings_keeps_its_damping(rng):
    poles = 0.995 * np.exp([0.4j, -0.4j])
    clean = response(poles, 300)
    noise = 0.2 * clean.std() * rng.standard_normal(300)
    model = cafd.identify(clean + noise, 2)
    assert model.error <= np.linalg.norm(noise) / np.linalg.norm(clean + noise)
    assert_allclose(abs(model.poles), 0.995, atol=5e-4)


@pytest.mark.parametrize("poles", [[0.7, 0.7, 0.7], [0, 0, 0], [0.5j, -0.5j] * 2, [0.9999]])
def test_repeated_and_slow_poles(poles):
    assert cafd.identify(response(poles, 300), len(poles)).error < 1e-11


@pytest.mark.parametrize("order", [1, 2, 3, 4, 7])
def test_models_are_real_stable_and_well_conditioned(order, rng):
    h = response(POLES, 400) + rng.standard_normal(400) * 0.98 ** np.arange(400)
    model = cafd.identify(h, order, dt=0.03)
    assert_array_equal(np.sort_complex(model.poles), np.sort_complex(model.poles.conj()))
    system = model.to_scipy()
    assert system.dt == 0.03 and system.A.shape == (order, order) and system.A.dtype == float
    assert_allclose(system.A @ system.A.T + system.B @ system.B.T, np.eye(order), atol=1e-13)
    assert cafd.tuple_distance(np.linalg.eigvals(system.A), model.poles) < 1e-9
    values = signal.dimpulse(system, n=400)[1][0][:, 0]
    assert_allclose(values, model.reconstruct(), atol=1e-11)
    assert model.error == pytest.approx(np.linalg.norm(h - values) / np.linalg.norm(h))
    peer = control.ss(system.A, system.B, system.C, system.D, system.dt or 0)
    assert peer(np.exp(0.3j)) == pytest.approx(model(np.exp(-0.3j)))


def test_order_one_is_the_best_real_pole_though_a_complex_one_is_better():
    h = response(POLES[:2], 400)
    a = np.linspace(-0.999, 0.999, 19981)
    energy = (1 - a**2) * np.polyval(h[:0:-1], a) ** 2
    model = cafd.identify(h, 1)
    assert model.poles[0] == pytest.approx(a[energy.argmax()], abs=1e-4)
    free = cafd.approximate(np.fft.ifft(h[1:]) * 399, 1)
    assert np.linalg.norm(free.coefficients) > 1.01 * np.linalg.norm(model.coefficients)


def test_several_outputs_and_a_recordings_time_step():
    h = np.array([response(POLES[:2], 500), response(POLES[2:], 500)])
    system = cafd.identify(cafd.Recording(h, 50.0), 5).to_scipy()
    assert system.dt == 0.02
    assert_allclose(signal.dimpulse(system, n=500)[1][0].T, h, atol=1e-10)


def test_pure_gain():
    model = cafd.identify([2, 0, 0, 0, 0], 2)
    assert model.error == 0 and model.to_scipy().D == 2


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: cafd.identify(np.exp, 1), "not a callable"),
        (lambda: cafd.identify([1, 2, 3, 4], 2), "too few samples for order 2"),
        (lambda: cafd.identify([1, 2, 3], 0), "order must be a positive integer"),
        (lambda: cafd.identify([1, 2, 3], 1, dt=0), "dt must be above 0"),
        (lambda: cafd.identify([1, 0.5, 0.25], 1).frequency(), "not for a system"),
        (lambda: cafd.approximate(np.exp, 1).to_scipy(), "cafd.identify"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
