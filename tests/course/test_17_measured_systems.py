import numpy as np
import pytest

import cafd
from course.lesson import Lesson


class TestMeasuredSystems(Lesson):
    name = "17_measured_systems"
    changes = [
        "structure = [(30, 0.02, 1), (9, 0.05, -1)]; hz = np.linspace(1, 60, 80); noise = 0.15;"
        "repeats = 3; weights = None",
        "structure = [(20, 0.1, 1)]; noise = 0; repeats = 1",
    ]

    def test_the_model_follows_80_decibels(self, nb):
        assert 20 * np.ptp(np.log10(abs(nb.measured))) == pytest.approx(80, abs=5)
        assert abs(nb.fit.response(nb.hz) / nb.truth(nb.hz) - 1).max() < 2 * nb.noise

    def test_the_error_is_that_of_the_linear_problem(self, nb):
        assert np.linalg.norm(nb.at_fit) / np.sqrt(nb.hz.size) == pytest.approx(nb.fit.error)

    def test_the_landscape_is_a_well_in_a_plateau(self, nb):
        assert nb.trials[nb.landscape.argmin()] == pytest.approx(180, rel=0.005)
        assert nb.fit.error <= nb.landscape.min() < 1.1 * nb.fit.error
        assert np.mean(nb.landscape > 0.95 * nb.landscape.max()) > 0.8

    def test_the_modes_and_their_standard_errors(self, nb):
        assert nb.table["frequency"] == pytest.approx(nb.true_hz, rel=1e-3)
        assert nb.table["damping"] == pytest.approx(nb.true_damping, rel=0.05)
        assert nb.by_hand == pytest.approx(nb.reported, rel=0.01)

    def test_two_standard_errors_cover_the_truth(self, nb):
        assert nb.scores.size == 200 and nb.coverage == pytest.approx(0.95, abs=0.035)

    def test_without_weights_a_mode_is_lost_to_the_noise_on_another(self, nb):
        found = nb.misled["frequency"]
        assert 'try weights="relative"' in nb.printed
        assert found.max() < 60 and np.sum(abs(found - 12) < 1) == 2
        assert nb.noise * abs(nb.measured).max() > abs(nb.truth(nb.true_hz[-1:]))

    def test_the_order(self, nb):
        assert nb.fits[nb.bic.argmin()].degree == nb.chosen.degree == 8
        assert nb.errors[6] > 3 * nb.noise and nb.errors[7:] == pytest.approx(nb.noise, rel=0.06)

    def test_false_modes_are_narrow_stay_put_and_are_not_supported(self, nb):
        for table in nb.tables[7:]:
            assert table["frequency"][table["supported"]] == pytest.approx(nb.true_hz, rel=2e-3)
        false = [table[~table["supported"] & (table["damping"] < 1)] for table in nb.tables]
        column = false[9]["frequency"][0]
        assert all(np.isclose(rows["frequency"], column, rtol=0.01).any() for rows in false[9:])
        assert false[9]["damping"][0] < nb.true_damping.min()
        again = cafd.identify(nb.measure(1), 10, frequencies=nb.hz, weights="relative").modes()
        assert not np.isclose(again["frequency"], column, rtol=0.01).any()

    def test_a_narrow_band(self, nb, exercise):
        run = exercise(1)
        table = run.narrow_table
        real = (table["frequency"] > 30) & (table["frequency"] < 70)
        assert table["frequency"][real] == pytest.approx([47, 52], rel=2e-3)
        assert table["supported"][~real].any()
        assert table["frequency_std"][~real].min() > 100 * table["frequency_std"][real].max()
        assert run.within < nb.noise / 2 and run.beyond > 0.5

    def test_too_few_points_across_a_peak(self, exercise):
        assert exercise(2).coarse["damping"][-1] == pytest.approx(0.02, rel=0.1)
        assert exercise(2).mended["damping"][-1] == pytest.approx(0.01, rel=0.1)
        assert list(np.isinf(exercise(2).coarse["damping_std"])) == [False, True, True, True]
        assert np.isfinite(exercise(2).mended["damping_std"][-1])
        assert exercise(2).printed.count("do not resolve") == 2
