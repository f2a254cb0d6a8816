"""The options for a lesson, on the Python side."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cafd
from cafd.widgets import PoleExplorer, PowerSlider
from widgets.scenes import INPUTS, F, ask, control, points, scene, shown_poles


def marks(widget, shape):
    return np.array([complex(x, y) for x, y, s in scene(widget)["disc"]["marks"] if s == shape])


@pytest.mark.parametrize("name", ["callable", "real", "channels"])
def test_arrows_follow_the_gradient_by_differences(name):
    f, poles = INPUTS[name], np.array([0.3, 0.5j, -0.4 - 0.2j])
    shown = scene(PoleExplorer(f, poles=poles, arrows=True))

    def fall(move):
        return cafd.project(f, poles - move).error ** 2 - cafd.project(f, poles + move).error ** 2

    slope = np.array([fall(move) + 1j * fall(1j * move) for move in 1e-6 * np.eye(3)]) / 4e-6
    arrows = points(shown["disc"]["arrows"])
    assert_allclose(arrows / abs(arrows).max(), slope / abs(slope).max(), atol=1e-5)
    assert shown["status"].endswith(f"gradient: {np.linalg.norm(slope):.3g}")


def test_arrows_vanish_at_a_peak():
    arrows = points(scene(PoleExplorer(F, poles=F.poles, arrows=True))["disc"]["arrows"])
    assert abs(arrows).max() < 1e-4


def test_turning_leaves_the_error_of_a_power_and_is_one_step_for_undo():
    start = np.array([1, 1j]) / np.sqrt(2)
    explorer = PoleExplorer(lambda z: z**2, poles=start, turn=True)
    for degrees in 10, 200, 90:
        ask(explorer, "turn", value=degrees)
        assert explorer.fit.error == pytest.approx(3 / 4, abs=1e-12)
        assert control(explorer, "turn")["value"] == degrees
    assert_allclose(explorer.poles, 1j * start, atol=1e-15)
    ask(explorer, "undo")
    assert_array_equal(explorer.poles, start)
    assert control(explorer, "turn")["value"] == 0


def test_trials_are_those_of_the_kernel():
    explorer, refusals = PoleExplorer(F, 3, trials=True), 0
    series = np.fft.fft(F(cafd.circle(1024)))
    series /= np.linalg.norm(series)

    def energy(poles):
        return 1 - np.linalg.norm(cafd.kernels.remainder(series, poles)) ** 2

    for _ in range(12):
        start = explorer.poles
        text = ask(explorer, "cgd")["note"]["text"]
        assert_allclose(explorer.poles, cafd.kernels.cgd_step(series, start, 0.5, 0.5), atol=1e-12)
        refused, slope = (
            marks(explorer, "refused").reshape(-1, 3),
            cafd.kernels.gradient(series, start),
        )
        assert text.endswith(f"refused: {len(refused)}.")
        moves = np.vstack([refused, explorer.poles]) - start
        assert_allclose(moves[1:], moves[:-1] / 2, atol=1e-12)
        # No longer trial was allowed, and only the last one meets the paper's condition (9).
        assert abs(2 * moves[0]).max() > 0.5 or abs(start + 2 * moves[0]).max() > 1
        met = [energy(start + m) - energy(start) >= np.vdot(slope, m).real / 2 for m in moves]
        assert met == [False] * len(refused) + [True]
        refusals += len(refused)
    assert refusals > 12
    ask(explorer, "move", index=0, x=0, y=0)
    assert marks(explorer, "refused").size == 0


def test_a_rival_is_beaten_only_without_more_poles():
    rival = cafd.approximate(F, 3, method="afd")
    explorer = PoleExplorer(F, rival=rival)
    assert scene(explorer)["status"].endswith(f"To beat: {rival.error:.4g} (afd, degree 3)")
    explorer.poles = rival.poles[::-1]
    assert "To beat" in scene(explorer)["status"]
    assert "Beaten" in ask(explorer, "best")["status"]
    assert "To beat" in ask(explorer, "add")["status"]


@pytest.mark.parametrize("hidden", [None, F.poles])
def test_reveal_shows_the_hidden_poles_and_hides_them_again(hidden):
    rival = cafd.project(F, [0.1, 0.2j])
    explorer = PoleExplorer(F, rival=rival, hidden=hidden)
    for expected in [], rival.poles if hidden is None else hidden, []:
        assert_array_equal(marks(explorer, "cross"), expected)
        ask(explorer, "reveal")
    assert "reveal" not in [part["name"] for part in scene(PoleExplorer(F, 2))["controls"]]


def test_bad_options():
    with pytest.raises(TypeError, match="rival must be a Fit, not float"):
        PoleExplorer(F, 2, rival=0.3)
    with pytest.raises(ValueError, match="hidden.*unit circle"):
        PoleExplorer(F, 2, hidden=[1.5])


@pytest.mark.parametrize("f", INPUTS.values(), ids=INPUTS)
def test_the_options_take_any_input(f):
    options = dict.fromkeys(["arrows", "turn", "trials"], True)
    explorer = PoleExplorer(f, rival=cafd.project(f, [0.1, 0.2]), **options)
    for action in "cgd", "reveal", "best", "cgd":
        shown = ask(explorer, action)
        assert "nan" not in shown["status"] and not shown["note"].get("problem")
    assert explorer._repr_mimebundle_()[0]["image/png"]


def test_best_keeps_the_numbers_of_poles_that_barely_move(rng):
    for _ in range(4):
        order = rng.permutation(F.poles)
        explorer = PoleExplorer(F, poles=[*order[:-1] + 0.01, -order[-1]])
        ask(explorer, "best")
        assert_allclose(explorer.poles, order, atol=1e-8)
        assert explorer.fit.method == "best"
        assert_allclose(explorer.fit.reconstruct(), explorer.fit.samples, atol=1e-10)


def test_a_smaller_residual_lies_lower():
    charts = [
        scene(PoleExplorer(F, poles=F.poles + miss))["charts"][1] for miss in (0.1, 1e-3, 1e-8)
    ]
    large, middle, small = (points(chart["lines"][0]["points"]).imag.max() for chart in charts)
    assert large > 0.7 > middle > 0.35 > small


def test_the_dot_of_the_power_slider_can_be_dragged_until_k_changes():
    slider = PowerSlider()
    ask(slider, "select", index=0)
    status = ask(slider, "move", index=0, x=0, y=0.5)["status"]
    assert shown_poles(slider) == [0.5j]
    assert status.endswith(f"{np.sqrt(1 - 0.75 * 0.5**4):.4f}")
    slider.k = 3
    slider.k = 2
    assert shown_poles(slider) == pytest.approx([np.sqrt(2 / 3)], abs=2e-5)
