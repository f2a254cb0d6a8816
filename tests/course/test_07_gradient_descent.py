import numpy as np
import pytest

import cafd
from course.lesson import Lesson


class TestGradientDescent(Lesson):
    name = "07_gradient_descent"
    changes = [
        "true = [0.5, 0.8j]; coefficients = [1, 2j]; far = [0, 0]",
        "true = [0.5]; coefficients = [3]",
    ]

    def test_the_plain_descent_is_the_toolkits(self, nb):
        first = cafd.cgd(nb.f, nb.start, max_steps=1).poles
        assert np.allclose(first, nb.start + nb.accepted * nb.uphill)
        assert np.allclose(nb.ours, nb.theirs, rtol=0, atol=1e-10)

    def test_a_path_ends_on_its_own_hill(self, nb):
        assert len({round(fit.error, 4) for fit in nb.climbs}) > 1
        assert cafd.tuple_distance(nb.together.poles, nb.true) < 1e-7

    def test_the_player_has_a_journey_to_show(self, nb):
        path = nb.journey.history.poles
        assert len(path) < 100
        moves, errors = abs(np.diff(path, axis=0)), nb.journey.history.errors
        assert moves[:40].sum(axis=0).min() > 0.5 and errors[40] > errors[0] / 5
        assert moves[-15:].max() < 0.01 and errors[-1] < errors[-15] / 10

    def test_descent_takes_over_from_the_grid(self, nb):
        assert nb.fit.converged and nb.fit.error < 1e-8 and np.all(np.diff(nb.errors) < 0)
        assert nb.fit.history.phases.index("cgd") == nb.handover + 1

    def test_the_condition_number_sets_the_pace(self, nb):
        assert all(0.2 < nb.per_digit[name] / nb.kappa[name] < 1.3 for name in nb.forms)

    def test_the_parameters(self, nb):
        count = {key: len(run.history) for key, run in nb.runs.items()}
        assert all(cafd.tuple_distance(run.poles, nb.true) < 1e-7 for run in nb.runs.values())
        assert count["neighbourhood", 0.002] > 2 * count["neighbourhood", 0.05]
        assert count["first_step", 0.1] > 5 * count["first_step", None]
        assert nb.cost[0.9, np.inf] > 4 * nb.cost[0.5, np.inf] > 4 * nb.cost[0.5, 1]
        assert all(predicted / 10 < error < predicted for error, predicted in nb.stops)

    def test_rounding_the_first_trial_makes_runs_repeatable(self, nb):
        assert nb.apart[False].max() > 1e-6 and nb.apart[True].max() < 1e-9

    def test_exercises(self, nb, exercise):
        assert exercise(1).distances[0] < 1e-6 and exercise(1).distances[1] > 1e-4
        stuck, moved = exercise(2).fits
        assert not stuck.converged and stuck.error == pytest.approx(1)
        assert abs(moved.poles[0]) == pytest.approx(np.sqrt(2 / 3))
        assert nb.curvatures(exercise(3).single) == pytest.approx((1 - 0.98**2) ** -2, rel=1e-3)
        assert exercise(3).steps < 40
