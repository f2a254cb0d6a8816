import numpy as np
import pytest

import cafd
from course.lesson import Lesson


class TestGradientDescent(Lesson):
    name = "07_gradient_descent"
    changes = [
        "true = [0.5, 0.8j]; coefficients = [1, 2j]; far = [0, 0]",
        "true = [0.5]; coefficients = [3]",
        "true = [0.9, 0.5j, 0.6j]",
    ]

    def test_the_step_by_hand_is_the_toolkits(self, nb):
        assert np.allclose(nb.stepped, nb.start + nb.accepted * nb.uphill)
        assert np.allclose(nb.stepped, cafd.cgd(nb.f, nb.start, max_steps=1).poles)

    def test_the_source_has_the_names_that_the_text_explains(self, nb):
        assert all(name in nb.source for name in ("while", "slope", "step", "rise", "first_trial"))

    def test_more_trials_are_refused_near_a_peak(self, nb):
        def refusals(poles):
            move = abs(cafd.kernels.cgd_step(nb.series, poles, 0.5, 0.5) - poles).max()
            return int(np.log2(0.5 / move))

        assert refusals(nb.start) >= 5 and refusals(nb.start * [-0.5, 1, 1]) <= 2

    def test_a_path_ends_on_its_own_hill(self, nb):
        assert len({round(fit.error, 4) for fit in nb.climbs}) > 1
        assert cafd.tuple_distance(nb.journey.poles, nb.true) < 1e-3

    def test_the_player_has_a_journey_to_show(self, nb):
        path = nb.journey.history.poles
        assert len(path) < 100
        moves, errors = abs(np.diff(path, axis=0)), nb.journey.history.errors
        assert moves[:40].sum(axis=0).min() > 0.5 and errors[40] > errors[0] / 5
        assert moves[-15:].max() < 0.01 and errors[-1] < errors[-15] / 10

    def test_descent_takes_over_from_the_grid(self, nb):
        assert nb.combined.errors[-1] < 1e-8 and np.all(np.diff(nb.combined.errors) < 0)
        assert nb.combined.phases.index("cgd") == nb.handover + 1

    def test_the_condition_number_sets_the_pace(self, nb):
        assert all(0.2 < nb.per_digit[name] / nb.kappa[name] < 1.3 for name in nb.forms)

    def test_the_parameters(self, nb):
        count = {key: len(run.history) for key, run in nb.runs.items()}
        assert all(cafd.tuple_distance(run.poles, nb.true) < 1e-7 for run in nb.runs.values())
        assert count["neighbourhood", 0.002] > 2 * count["neighbourhood", 0.05]
        assert count["first_step", 0.1] > 5 * count["first_step", None]
        assert count["beta", 0.1] < 1.5 * count["beta", 0.5] < 2 * count["beta", 0.9]

    def test_the_tolerance_sets_the_error(self, nb):
        for tol, error in nb.stops.items():
            assert 0.1 < error / np.sqrt(tol / nb.curvatures(nb.f)[0]) < 1

    def test_a_nearly_flat_start_climbs_and_a_flat_one_says_so(self, nb):
        climbed, stuck = nb.flat
        assert cafd.energy(lambda z: z**20, [0.35]) == pytest.approx(5e-19, rel=0.05, abs=0)
        assert climbed.converged and abs(climbed.poles[0]) == pytest.approx(np.sqrt(20 / 21))
        assert not stuck.converged and "flat" in stuck.reason

    def test_exercises(self, nb, exercise):
        assert exercise(1).distances[0] < 1e-6 and exercise(1).distances[1] > 1e-4
        assert nb.curvatures(exercise(2).single) == pytest.approx((1 - 0.98**2) ** -2, rel=1e-3)
        assert exercise(2).steps < 40
