import numpy as np
import pytest

import cafd
from course.lesson import Lesson

CHECKS = 7


class TestBuildingCafdCgd(Lesson):
    name = "11_building_cafd_cgd"
    changes = [
        """
f = cafd.examples.random_form(4, 1)

@njit
def my_descent(series, poles, steps):
    tau = 1.0
    for _ in range(steps):
        poles, tau = backtrack(series, poles, kernels.gradient(series, poles), 4 * tau)
    return poles

def my_method(series, start, steps):
    return my_descent(series, its(series, start, 10, 32), steps)
"""
    ]

    def test_every_check_agrees(self, nb):
        assert nb.printed.count(": agrees") == CHECKS and "DIFFERS" not in nb.printed
        assert cafd.tuple_distance(nb.found, nb.f.poles) < 1e-7

    @pytest.mark.parametrize("name", ["5.4", "5.5", "5.6", "random"])
    def test_the_method_is_the_toolkits_on_the_invited_forms(self, nb, name):
        f = cafd.examples.random_form(4, 1) if name == "random" else cafd.examples.PAPER[name].f
        start = 0.5 * cafd.circle(f.degree)
        options = {"start": start, "angles": 128, "max_steps": 500}
        theirs = cafd.approximate(f, f.degree, method="cafd-cgd", **options)
        assert abs(nb.cafd_cgd(nb.unit_series(f), start, 500) - theirs.poles).max() < 1e-7

    def test_what_compiles(self, nb):
        verdicts = "calls_compiled_code compiles\ncalls_plain_python is refused\n"
        assert verdicts + "changes_a_type is refused" in nb.printed
        with pytest.raises(nb.TypingError):
            nb.njit(lambda series, poles: cafd.project(series, poles))(nb.series, nb.start)

    def test_the_last_first_trial_is_far_too_long(self, nb):
        uphill = cafd.kernels.gradient(nb.series, nb.found)
        first = nb.first_trial(uphill)
        assert first >= 2**20 * nb.backtrack(nb.series, nb.found, uphill, first)[1] > 0

    def test_the_variant_solves_the_same_forms(self, nb):
        theirs, mine = (errors < 1e-6 for errors, _ in nb.results.values())
        assert np.array_equal(theirs, mine) and 0 < mine.sum() < 12

    def test_exercises(self, exercise):
        assert exercise(1).printed == "0.5 0.5\n"
        assert exercise(2).printed.startswith("complex poles: DIFFERS")
        assert exercise(2).printed.endswith("real poles: agrees\n")
