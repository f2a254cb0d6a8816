"""A callable that would give too many values is refused before it is asked for them."""

import cmath

import numpy as np
import pytest

import cafd


@pytest.mark.parametrize("arrays", [True, False], ids=["of arrays", "of numbers"])
@pytest.mark.parametrize(
    "channels, samples, message",
    [(200, 2**22, "200 channels.*pass samples=20971 or"), (50000, None, "channels 50000 is over")],
)
def test_too_many_values(arrays, channels, samples, message):
    asked = []

    def f(z):
        values = np.exp(z) if arrays else cmath.exp(z)
        asked.append(np.size(z))
        assert sum(asked) < 10
        return np.multiply.outer(np.ones(channels), values)

    with pytest.raises(ValueError, match=message):
        cafd.approximate(f, 2, samples=samples)
    assert 0 < sum(asked) < 10


def test_the_advice_works():
    def f(z):
        return np.ones((200, 1)) / (1 - 0.5 * z)

    assert cafd.energy(f, 0.5, samples=20971) == pytest.approx(200 / 0.75)


def test_a_function_tied_to_its_count_of_samples():
    gains = np.full(512, 2.0)
    assert cafd.energy(lambda z: gains / (1 - 0.5 * z), 0.5, samples=512) == pytest.approx(4 / 0.75)
