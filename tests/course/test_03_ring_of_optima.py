import numpy as np
import pytest

import cafd
from course.lesson import Lesson


class TestRingOfOptima(Lesson):
    name = "03_ring_of_optima"
    changes = [
        "powers = [2]; k = 1; eta = -0.3j",
        "powers = [1, 2, 5, 30]; k = 8; starts = 0.98 * cafd.circle(3); eta = 0.01",
    ]

    @pytest.mark.parametrize("k", [1, 2, 3, 5, 10, 30])
    def test_the_solver_finds_the_ring(self, nb, k):
        fit = cafd.approximate(nb.power(k), 1)
        assert np.isclose(abs(fit.poles[0]), nb.ring(k))
        assert np.isclose(1 - fit.error**2, k**k / (k + 1) ** (k + 1))

    def test_one_pole_captures_little(self, nb):
        energy = cafd.energy(nb.power(200), [nb.ring(200)])
        assert energy == pytest.approx(1 / (np.e * 200), rel=0.01)

    def test_climbs_run_along_their_radii(self, nb):
        assert np.allclose(nb.on_ring, nb.ring(3) * nb.starts / abs(nb.starts))

    def test_a_broken_ring_has_m_peaks(self, nb):
        for m, ends in nb.peaks.items():
            assert np.allclose((ends / abs(ends)) ** m, 1, atol=1e-4)
            assert np.ptp(abs(ends)) < 1e-6

    def test_exercises(self, exercise):
        assert not exercise(1).stuck.converged and np.isclose(exercise(1).stuck.error, 1)
        assert np.allclose(exercise(2).errors, [1, 0], atol=1e-13)
        assert np.allclose(exercise(3).energies, 4 / 27)
