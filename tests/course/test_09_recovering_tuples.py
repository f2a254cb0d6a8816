import numpy as np
import pytest

import cafd
from cafd.examples import PAPER
from course.lesson import Lesson


class TestRecoveringTuples(Lesson):
    name = "09_recovering_tuples"
    changes = [
        'METHODS = {"cafd": {"gap": 0.02}, "cafd-cgd": {"angles": 64, "max_steps": 50},'
        ' "best": {}}\n'
        'example = "5.6"; seed = 2'
    ]

    def test_the_tuples_are_recovered(self, nb):
        for name in nb.NAMES:
            true = PAPER[name].f.poles
            assert cafd.tuple_distance(nb.fits[name, "best"].poles, true) < 1e-12
            assert cafd.tuple_distance(nb.fits[name, "cafd-cgd"].poles, true) < 1e-5
            assert nb.fits[name, "cafd-cgd"].converged == (name != "5.4")
            assert np.allclose(true, true.round(2)) == (name != "5.3")

    def test_cafd_is_exact_only_by_luck(self, nb):
        assert [name for name in nb.NAMES if nb.fits[name, "cafd"].error < 1e-10] == ["5.4", "5.5"]

    def test_fine_moves_by_hand_beat_the_published_failure(self, nb):
        assert f"{nb.coarse.error:.4%}" == "9.7127%"
        moves = {"radii": 500, "angles": 2048, "max_cycles": 2}
        by_hand = cafd.its(nb.values, 4, start=nb.explorer.poles, **moves)
        assert by_hand.error < nb.coarse.error / 2

    def test_the_curvature_formula(self, nb):
        assert np.allclose(nb.measured, nb.Q, rtol=1e-3)
        assert np.linalg.eigvalsh(nb.Q)[-1] == pytest.approx(283, abs=0.5)
        assert nb.kappa["5.4"] > 100 * nb.kappa["5.3"]

    def test_scaling_mends_the_descent(self, nb):
        assert all(errors[-1] <= 1e-6 for errors in nb.curves.values())
        plain, scaled, newton = map(len, nb.curves.values())
        assert plain > 100 * scaled > 100 * newton and np.linalg.cond(nb.scaled(nb.Q)) < 10

    def test_exercises(self, exercise):
        assert min(exercise(1).errors.values()) == pytest.approx(0.06, abs=0.01)
        assert exercise(2).errors["cafd"] > 0.003 and exercise(2).errors["cafd-cgd"] < 1e-7
        assert (round(exercise(3).before), round(exercise(3).after)) == (292, 220)

    def test_a_right_answer_prints_what_the_problem_says(self, notebook, nb):
        table = notebook.answer(notebook.solutions[2], nb).table
        assert np.allclose(table.max(axis=1), 0.07, rtol=0.05)
