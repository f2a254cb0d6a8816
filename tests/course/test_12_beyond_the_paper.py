import numpy as np
import pytest

import cafd
from course.lesson import Lesson


class TestBeyondThePaper(Lesson):
    name = "12_beyond_the_paper"
    changes = [
        "branch = lambda z: np.log(1.3 + z); degree = 3; rough = cafd.examples.random_form(6, 1)"
    ]

    def test_the_hankel_matrix_of_a_form_holds_its_poles(self, nb):
        assert np.linalg.matrix_rank(nb.hankel_matrix(nb.form), tol=1e-12) == 4
        assert cafd.tuple_distance(nb.hankel_poles(nb.form, 4), nb.form.poles) < 1e-12
        assert cafd.tuple_distance(nb.prony_poles(nb.form, 4), nb.form.poles) < 1e-10

    def test_the_start_is_good_and_beats_pade(self, nb):
        pade, vectors = nb.starts.values()
        assert nb.fit.history[0].phase == "hankel" and pade > 5 * vectors
        assert max(vectors, nb.fit.history[0].error) < 1.5 * nb.fit.error

    def test_newton_finishes_where_descent_crawls(self, nb):
        assert len(nb.fit.history) < 20 and nb.descent.error > 1.2 * nb.fit.error

    def test_exchange_finds_a_better_minimum(self, nb):
        assert nb.efforts[4].error <= nb.efforts[1].error < 0.95 * nb.efforts[0].error
        assert nb.efforts[4].error == pytest.approx(nb.efforts[1].error)

    def test_a_tolerance_gives_the_lowest_degree(self, nb):
        for tol, run in nb.reached.items():
            assert run.error <= tol < cafd.approximate(nb.branch, run.degree - 1).error

    def test_poles_near_the_rim_are_recovered(self, nb):
        assert max(nb.after) < 1e-11 and nb.before[0] > 0.1

    def test_the_bounds_enclose_the_error(self, nb):
        assert np.convolve(nb.weights, nb.weights).max() < 1 + 1e-12
        assert np.all(nb.below < nb.found) and np.all(nb.found < nb.above)
        assert all(0.88 < bound / nb.found[n - 1] <= 1 for n, bound in nb.sharpened.items())
        assert 0.9999 < nb.certificate.bound / nb.smooth.error <= 1

    def test_where_cafd_wins(self, nb):
        errors, (singular, dense, *_) = nb.errors, nb.cases
        assert errors[singular, "cafd"][-1] < 1e-3 * errors[singular, "Fourier"][-1]
        assert np.all(errors[singular, "cafd"] < errors[singular, "AAA"])
        assert np.all(errors[singular, "AAA"] < 5 * errors[singular, "cafd"])
        assert all(np.all(errors[dense, "cafd"] < errors[dense, m]) for m in ("AAA", "Fourier"))
        assert np.mean(errors[dense, "AAA"] > 1) > 0.4

    def test_where_cafd_loses(self, nb):
        errors, (*_, polynomial, tone) = nb.errors, nb.cases
        for case, n in [(polynomial, 8), (tone, 6)]:
            assert errors[case, "Fourier"][n - 1] < 1e-13 and errors[case, "cafd"][n - 1] > 0.3
            assert errors[case, "cafd"][2 * n - 1] < 1e-13

    def test_aaa_has_the_lower_peak(self, nb):
        assert nb.residuals["AAA"].max() < nb.residuals["cafd"].max()
        assert np.mean(nb.residuals["AAA"] > nb.residuals["cafd"]) > 0.5
        theirs, ours = (
            [abs(nb.METHODS[name](nb.y, n) - nb.y).max() for n in nb.degrees]
            for name in ("AAA", "cafd")
        )
        assert 0.5 < np.mean(np.less(theirs, ours)) < 1

    def test_exercises(self, exercise):
        assert all(bound <= error for bound, error in exercise(1).pairs.values())
        assert np.any(abs(exercise(2).theirs.poles()) < 1)
        assert np.all(np.diff(exercise(2).distances) > 0)
        assert exercise(3).triple.error < 1e-13 and exercise(3).in_q < 1e-12
        assert 1e-8 < exercise(3).miss < 1e-3
