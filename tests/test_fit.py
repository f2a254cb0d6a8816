"""The fit object, on functions, real signals and several channels."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cafd
import reference as twin


@pytest.mark.parametrize("count", [299, 300])
def test_a_real_signal_comes_back_real_and_its_mean_costs_nothing(beat, count, method):
    x = beat[:count]
    fit, lifted = (cafd.approximate(x + c, 8, method=method) for c in (0, 1234.5))
    values = fit.reconstruct()
    assert values.dtype == float and values.shape == x.shape
    assert fit.error == pytest.approx(np.linalg.norm(x - values) / np.linalg.norm(x - x.mean()))
    assert fit.error < 0.25 and fit.offset == pytest.approx(x.mean())
    assert_allclose(fit(cafd.circle(count)).real, values, atol=1e-10)
    assert_allclose(lifted.poles, fit.poles, atol=1e-9)
    assert_allclose(lifted.reconstruct(), values + 1234.5, atol=1e-7)


def test_the_real_part_of_a_form_needs_no_extra_pole():
    form = cafd.examples.random_form(4)
    fit = cafd.approximate(form(cafd.circle(777)).real + 5, 4)
    assert cafd.tuple_distance(fit.poles, form.poles) < 1e-10


def test_the_nyquist_tone_is_kept():
    assert cafd.project([1.0, -1] * 4, [0] * 4).error < 1e-15


def test_the_error_is_what_a_user_computes(method, rng):
    samples = np.fft.ifft(twin.random_series(rng, 37) * 0.9 ** np.arange(37))
    fit = cafd.approximate(samples, 4, method=method)
    expected = np.linalg.norm(samples - fit(twin.circle(37))) / np.linalg.norm(samples)
    assert fit.error == pytest.approx(expected, rel=1e-12)
    assert_allclose(fit.history[-1].poles, fit.poles)


def test_one_channel_is_the_one_dimensional_result(beat, method):
    flat, row = (cafd.approximate(x, 4, method=method) for x in (beat, beat[None]))
    assert_array_equal(row.poles, flat.poles)
    assert_array_equal(row.reconstruct(), flat.reconstruct())


def test_channels_share_poles_that_no_channel_has_alone(method):
    z, poles = cafd.circle(256), np.array([0.5, -0.6j, -0.7])
    channels = (1 / (1 - poles.conj()[:, None] * z)).real + [[1], [2], [3]]
    fit = cafd.approximate(channels, 3, method=method)
    assert fit.coefficients.shape == (3, 3) and fit.reconstruct().shape == (3, 256)
    assert_allclose(fit.offset, [2, 3, 4])
    assert_allclose(fit(z).real, fit.reconstruct(), atol=1e-12)
    assert fit.error < (0.5 if method == "afd" else 1e-7)


def test_many_channels_and_a_silent_one(rng):
    poles = np.r_[twin.random_poles(rng, 4), 0.999]
    channels = twin.random_series(rng, 40, 5) @ twin.basis(poles, twin.circle(200))
    channels[3] = 0
    assert cafd.tuple_distance(cafd.approximate(channels, 5).poles, poles) < 1e-9


@pytest.mark.parametrize("kind", ["complex", "real", "channels", "impulse"])
def test_components_sum_to_the_reconstruction(kind, beat):
    f = {"complex": np.exp, "channels": [beat, beat[::-1]]}.get(kind, beat)
    fit = (
        cafd.identify(0.9 ** np.arange(300) * beat, 5)
        if kind == "impulse"
        else cafd.approximate(f, 5)
    )
    assert len(fit.components()) == 5 + (kind != "complex")
    assert_allclose(fit.components().sum(axis=0), fit.reconstruct(), atol=1e-10)
    energy = fit.captured_energy()
    assert (np.diff(energy) >= 0).all() and energy[-1] == pytest.approx(1 - fit.error**2)


def test_captured_energy_is_the_share_of_each_coefficient():
    form = cafd.BlaschkeForm([0.5, 0.2j, -0.4], [1, 2j, 2])
    assert_allclose(cafd.project(form, form.poles[:2]).captured_energy(), [1 / 9, 5 / 9])


def test_captured_energy_is_what_the_partial_sums_explain():
    k = np.arange(60)
    fit = cafd.identify(0.999**k * np.cos(0.05 * k) + 0.9**k, 3)
    *terms, offset = fit.components()
    left = np.linalg.norm(fit.samples - offset - np.cumsum(terms, axis=0), axis=1)
    assert_allclose(fit.captured_energy(), 1 - (left / np.linalg.norm(fit.samples)) ** 2)


def test_a_tone_has_its_amplitude_and_frequency():
    fit = cafd.project(2 * np.cos(2 * np.pi * 6 * np.arange(100) / 200), [0, 0, 0], rate=200)
    assert_allclose(fit.amplitude()[2], 2)
    assert_allclose(fit.frequency()[2], 6)


def test_frequency_is_the_slope_of_the_phase():
    fit = cafd.approximate(cafd.examples.random_form(3, radius=0.7), 3, samples=4096)
    slope = np.gradient(np.unwrap(np.angle(fit.components())), 2 * np.pi / 4096, axis=1)
    assert_allclose(fit.frequency()[:, 1:-1], slope[:, 1:-1], atol=1e-3)
    assert_allclose(fit.amplitude(), abs(fit.components()))


def test_fits_are_immutable_picklable_and_seeded(beat, method):
    fit = cafd.approximate(beat, 3, method=method, seed=7)
    copy = pickle.loads(pickle.dumps(fit))
    assert_array_equal(copy.poles, cafd.approximate(beat, 3, method=method, seed=7).poles)
    for each in (fit, copy):
        with pytest.raises(dataclasses.FrozenInstanceError):
            each.error = 0
        for array in (each.poles, each.coefficients, each.samples, each.history.errors):
            assert not array.flags.writeable
    beat[:] = 0
    assert fit.samples.any()


def test_the_seed_chooses_the_random_start(beat):
    first, other = (cafd.approximate(beat, 3, method="cafd-cgd", seed=seed) for seed in (7, 8))
    assert (first.history[0].poles != other.history[0].poles).all()


def test_captured_energy_of_a_system_counts_its_feedthrough():
    fit = cafd.identify(np.r_[2, 0.6 ** np.arange(80) + (-0.3) ** np.arange(80)], 2)
    first = fit.components()[0] + fit.components()[-1]
    assert fit.captured_energy()[0] == pytest.approx(np.sum(first**2) / np.sum(fit.samples**2))


def test_reprs_are_short_and_keep_text_as_text(beat):
    fit = cafd.approximate(cafd.Recording(np.array([beat, -beat]), 360, ("<b>x", "a&b")), 3)
    assert len(repr(fit)) < 80 and "degree=3" in repr(fit)
    assert "&lt;b&gt;x, a&amp;b" in fit._repr_html_() and "360 Hz" in fit._repr_html_()


@pytest.mark.parametrize("field", ["poles", "coefficients", "frequencies", "weights"])
def test_a_fit_put_together_by_hand_cannot_mislead_a_kernel(field):
    hz = np.arange(8.0)
    fit = cafd.identify(1 / (1 + 0.1j * hz - (hz / 3) ** 2), 2, frequencies=hz, weights=1 + hz)
    with pytest.raises(ValueError, match="shapes disagree"):
        dataclasses.replace(fit, **{field: getattr(fit, field)[:-1]})
    with pytest.raises(ValueError, match="next to its conjugate"):
        dataclasses.replace(fit, poles=[0.5, 0.5j]).to_scipy()
