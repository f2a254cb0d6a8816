"""The lower bound is tight, and the certificate says what it proves."""

import pickle
from concurrent.futures import CancelledError
from pathlib import Path

import numpy as np
import pytest
import pywt

import cafd
from cafd import runtime
from cafd.bound import ascent
from cafd.examples import PAPER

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
