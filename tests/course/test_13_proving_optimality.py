import numpy as np
import pytest

from course.lesson import Lesson


class TestProvingOptimality(Lesson):
    name = "13_proving_optimality"
    changes = [
        "f = lambda z: np.exp(2j * z) / (3 + z); degree = 3; size = 8; power = 4",
        "f = lambda z: np.cos(z + 1); degree = 1",  # a gap that stays
    ]

    def test_without_a_multiplier_half_the_error_is_in_doubt(self, nb):
        assert 0.3 < nb.plain / nb.fit.error < 0.5
        assert 0.5 < np.linalg.norm(nb.leak) / nb.plain < 2

    def test_the_multiplier_is_orthogonal_to_the_pattern(self, nb):
        assert abs(nb.antidiagonal_sums(nb.root * nb.Z)).max() < 1e-12

    def test_only_the_chosen_direction_gains(self, nb):
        chosen, random = nb.along.values()
        assert 0.9 < chosen.max() <= 1 and random.max() < (nb.plain / nb.fit.error) ** 2 + 0.01
        assert np.diff([chosen, random], 2).max() < 0

    def test_the_climb_closes_the_gap_and_finds_the_poles(self, nb):
        assert nb.gaps.min() > -1e-10 and nb.gaps[-1] < 1e-6
        assert nb.cafd.tuple_distance(nb.revealed, nb.fit.poles) < 1e-5

    def test_forgeries_prove_less(self, nb):
        honest, *others = nb.verdicts.values()
        assert 1 - 1e-6 < honest <= 1 and max(others) < 0.5

    def test_the_toolkits_evidence_checks(self, nb):
        assert nb.certificate.optimal and not nb.greedy.optimal
        assert nb.rechecked == pytest.approx(nb.certificate.bound, rel=1e-6)

    def test_a_ring_makes_a_tie(self, nb):
        smooth, ring = nb.spectra.values()
        assert smooth[nb.degree - 1] > 5 * smooth[nb.degree]
        assert np.sum(ring > 0.95 * ring[0]) == 7

    def test_the_heartbeats_gap_is_modest(self, nb):
        assert 1e-4 < nb.beat.gap < 0.1

    def test_exercises(self, nb, exercise):
        assert exercise(1).quotient == pytest.approx(exercise(1).predicted, rel=1e-4)
        assert 0.998 * exercise(2).limit < exercise(2).reached <= exercise(2).limit < nb.ring.error
        assert exercise(3).enough.degree == 5 and exercise(3).floor > 1e-6
