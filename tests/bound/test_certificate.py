"""The lower bound is tight, and the certificate says what it proves."""

import pickle
from concurrent.futures import CancelledError
from pathlib import Path

import numpy as np
import pytest
import pywt

import cafd
from cafd import runtime
from cafd.bound import ascent, certify
from cafd.examples import PAPER
from cafd.signals import as_signal
from cafd.systems import as_system

SMOOTH = {
    "exp": (np.exp, 1),
    "log": (lambda z: np.log(2 + z), 1),
    "sqrt": (lambda z: np.sqrt(1.5 - z), 1),
    "power": (lambda z: (2 - z) ** -0.3, 1),
    "quotient": (lambda z: np.exp(2j * z) / (3 + z), 1),
    "exp3": (lambda z: np.exp(3 * z), 2),
    "cos": (lambda z: np.cos(z + 1), 2),
}


@pytest.mark.parametrize(("f", "lowest"), SMOOTH.values(), ids=SMOOTH)
def test_smooth_functions_are_proved_optimal(f, lowest):
    for degree in range(lowest, 6):
        fit = cafd.approximate(f, degree)
        proof = fit.certificate()
        assert proof.optimal and 0.9999 * fit.error <= proof.bound <= fit.error
        assert cafd.lower_bound(f, degree) == pytest.approx(proof.bound, rel=3e-6)


@pytest.mark.parametrize(
    ("name", "least"), [("5.1b", 0.9999), ("5.1c", 0.9999), ("5.2b", 0.85), ("5.2c", 0.97)]
)
def test_the_papers_even_functions(name, least):
    fit = cafd.approximate(PAPER[name].f, PAPER[name].degree)
    proof = fit.certificate()
    assert least * fit.error <= proof.bound <= fit.error
    assert (proof.bound + proof.allowance > 0.999 * fit.error) == (name != "5.2b")


def test_a_real_beat():
    fit = cafd.approximate(pywt.data.ecg()[400:700], 10)
    assert 0.9 * fit.error <= fit.lower_bound() <= fit.error


@pytest.mark.parametrize("count", [100, 2**15])
def test_a_smooth_real_signal_is_proved_optimal(count):
    assert cafd.approximate(np.exp(cafd.circle(count).real), 2).certificate().optimal


def test_channels_are_proved_optimal_together():
    fit = cafd.approximate(lambda z: np.array([np.exp(z), np.log(2 + z)]), 3)
    assert fit.certificate().optimal and fit.certificate().multiplier.shape[0] == 2


def test_a_system_has_a_bound_of_its_own():
    steps = np.arange(100)
    h = 0.8**steps * np.cos(steps / 2)
    exact = cafd.identify(h, 2).certificate()
    assert (exact.bound, exact.gap, exact.optimal) == (0, 0, True) and "rounding" in str(exact)
    assert cafd.lower_bound(h, 2) > 0.1  # read as one period
    noisy = h + 1e-3 * np.random.default_rng(0).standard_normal(h.size)
    assert cafd.identify(noisy, 2).certificate().optimal


@pytest.mark.parametrize(("power", "degree"), [(1, 1), (3, 1), (12, 4), (12, 8)])
def test_a_monomial_gets_all_that_the_theorem_can_give(power, degree):
    limit = np.sqrt(1 - degree / (power + 1))
    assert 0.998 * limit < cafd.lower_bound(lambda z: z**power, degree) <= limit


@pytest.mark.parametrize(
    ("count", "degree", "seed", "reached"),
    [
        pytest.param(24, 4, 0, 0.1579, id="the pace slows after an overshoot"),
        pytest.param(24, 4, 4, 0.1649, id="the first weights are heavy at both ends"),
        pytest.param(12, 2, 3, 0.1106, id="enough rows, a warm-up, smooth costs, local scaling"),
        pytest.param(40, 3, 0, 0.5270, id="a mirrored matrix is wider than tall"),
        pytest.param(40, 3, 3, 0.4428, id="the weights rest before the bound is computed"),
    ],
)
def test_each_heuristic_raises_the_bound_for_some_noise(count, degree, seed, reached):
    # Without what its id names, each bound is at least 1.7 % lower. Rounding moves it by 0.1 %.
    noise = np.random.default_rng(seed).standard_normal(count)
    assert cafd.lower_bound(noise, degree) > 0.99 * reached


def test_a_late_burst_needs_rows_that_span_its_delay(monkeypatch):
    monkeypatch.setattr("cafd.bound._FULL_ROWS", 48)  # A short record then acts as long.
    steps = np.arange(500)
    fit = cafd.identify(np.exp(-(((steps - 225) / 50) ** 2)) * np.cos(steps), 4)
    proof = fit.certificate()
    assert proof.rows[-1] > 225 and 0.7 * fit.error < proof.bound <= fit.error


def test_a_pure_delay_gets_flat_weights_when_there_is_no_time_to_tune(monkeypatch):
    monkeypatch.setattr("cafd.bound._FULL_ROWS", 48)
    monkeypatch.setattr("cafd.bound._WORK_PER_MATRIX", 0)
    monkeypatch.setattr("cafd.bound._MOST_ENTRIES", 0)
    two_channels = np.eye(400)[[192, 192]]
    proof = certify(as_system(two_channels, None, None, None), 20)
    # As for a monomial, each row of the matrix gives one of many equal singular values.
    assert proof.bound == pytest.approx(np.sqrt(1 - 20 / proof.rows.size), rel=1e-6)


def test_many_channels_that_leave_no_room_for_a_multiplier(monkeypatch):
    monkeypatch.setattr("cafd.bound._MOST_ENTRIES", 2**12)
    monkeypatch.setattr("cafd.bound._FULL_ROWS", 48)
    fit = cafd.identify(np.random.default_rng(0).standard_normal((8, 600)), 2, effort=0)
    proof = fit.certificate()
    assert proof.multiplier.size == 1 and 0.85 * fit.error < proof.bound <= fit.error


def test_a_poor_fit_is_not_called_optimal():
    best, poor = cafd.approximate(np.exp, 2), cafd.project(np.exp, [0.1, 0.2])
    proof = poor.certificate()
    assert not proof.optimal and "not proved optimal" in str(proof)
    assert proof.gap == pytest.approx(1 - best.error / poor.error, rel=1e-4)


def test_the_certificate_is_a_value():
    proof = cafd.approximate(np.exp, 2).certificate()
    copy = pickle.loads(pickle.dumps(proof))
    assert str(copy) == str(proof) and str(proof) in proof._repr_html_()
    assert str(proof) in (Path(__file__).parents[2] / "docs" / "bound.md").read_text("utf-8")
    assert not any(array.flags.writeable for array in (copy.multiplier, copy.rows, *copy.weights))


def test_the_work_stops_when_the_gap_closes(monkeypatch):
    steps = []
    monkeypatch.setattr(ascent, "tick", lambda: steps.append(1))
    cafd.lower_bound(np.exp, 3)
    assert 0 < len(steps) <= 30


def test_a_known_error_ends_the_work_sooner(monkeypatch):
    steps, data = [], as_signal(cafd.circle(32) ** 3)
    monkeypatch.setattr(ascent, "tick", lambda: steps.append(1))
    bound, unaided = certify(data, 1).bound, len(steps)
    steps.clear()
    assert certify(data, 1, 0.9 * bound).bound >= 0.9 * bound and 0 < len(steps) < unaided / 2


def test_the_work_can_be_stopped():
    def stopped():
        runtime.stop_flag()[0] = True
        return cafd.lower_bound(np.exp, 3)

    with runtime.workers(1) as submit, pytest.raises(CancelledError):
        submit(stopped).result()


def test_a_frequency_response_is_refused():
    hz = np.geomspace(0.1, 10, 30)
    fit = cafd.identify(1 / (1 + 1j * hz), 1, frequencies=hz)
    with pytest.raises(ValueError, match="none for a frequency response"):
        fit.certificate()
