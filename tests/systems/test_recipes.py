"""The code in docs/systems.md runs, and its models can be simulated by both libraries."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

PAGE = (Path(__file__).parents[2] / "docs" / "systems.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def page():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE, re.S):
        exec(block, names)
    return names


def test_the_impulse_recipes(page):
    assert_allclose(page["from_step"].modes()["damped_frequency"], 5)
    assert page["gain"] == pytest.approx(0.5, rel=0.02)
    assert_allclose(page["decays"].modes()["decay_rate"], [3, 150])
    assert_allclose(page["pulse"][:, 0], page["h"], atol=1e-9)


def test_both_libraries_simulate_both_kinds_of_time(page):
    control, to_control = page["control"], page["to_control"]
    steps = control.step_response(to_control(page["fit"]), page["t"]).outputs
    assert_allclose(steps, page["step"], atol=1e-9)
    w, zeta, t = 10 * np.pi, 0.05, page["t"]
    root = np.sqrt(1 - zeta**2)
    exact = 1 - np.exp(-zeta * w * t) * np.sin(w * root * t + np.arccos(zeta)) / root
    assert_allclose(page["by_scipy"], exact, atol=1e-8)
    assert_allclose(page["by_control"], exact, atol=1e-8)
