import numpy as np
import pytest
from scipy.io import wavfile

import cafd
from course.lesson import Lesson


def knock(count):
    t = np.arange(count) / count
    return np.exp(-(((t - 0.1) / 0.01) ** 2)) - 0.5 * np.exp(-(((t - 0.3) / 0.02) ** 2))


class TestRealSignals(Lesson):
    name = "14_real_signals"
    changes = [
        "x = eeg.values[0, :51]; degree = 1; drift = 0; noise = 1;"
        "path = Path('../data/two_sensors.csv'); part = slice(50, 200); own_degree = 2"
    ]

    @pytest.fixture
    def own_file(self, notebook, nb):
        """Run the cells from the one that names the file, as a student would after editing it."""
        cells = list(notebook.code.values())
        first = next(k for k, cell in enumerate(cells) if "two_sensors.csv" in cell)
        code = "\n".join(cells[first:]).replace('"../data/two_sensors.csv"', "own_path")
        return lambda path: notebook.answer(f"```python\nown_path = {str(path)!r}\n{code}\n```", nb)

    def test_a_long_stereo_wav(self, own_file, tmp_path):
        sound = (2e4 * np.c_[knock(10_000), -knock(10_000)]).astype(np.int16)
        wavfile.write(tmp_path / "knock.wav", 44100, sound)
        again = own_file(tmp_path / "knock.wav").again
        assert again.rate == 44100 and again.samples.shape == (2, 4000) and again.error < 0.1

    @pytest.mark.parametrize(
        "values", [knock(301), np.exp(cafd.circle(64))], ids=["real", "complex"]
    )
    def test_a_npy_without_a_rate(self, own_file, tmp_path, values):
        np.save(tmp_path / "knock.npy", values)
        again = own_file(tmp_path / "knock.npy").again
        assert again.rate is None and np.array_equal(again.samples, values) and again.error < 0.1

    def test_a_csv_at_another_rate(self, own_file, tmp_path):
        table = np.c_[np.arange(720) / 360, knock(720)]
        np.savetxt(tmp_path / "knock.csv", table, delimiter=",", header="time,force", comments="")
        run = own_file(tmp_path / "knock.csv")
        assert run.again.rate == 360 and run.again.error < 0.1 and "force" in run.printed

    def test_the_offset_and_the_error(self, nb):
        assert nb.fit.offset == pytest.approx(nb.ecg.mean(), abs=0.005)
        assert nb.fit.error == pytest.approx(nb.relative(nb.fit.reconstruct(), nb.ecg))

    def test_the_three_sharpest_poles_come_first_and_sit_on_the_spikes(self, nb):
        assert np.all(abs(np.sort(nb.moments[:3]) - nb.spikes) < 2)
        assert nb.widths[:3].max() < nb.widths[3:].min()

    def test_no_pole_is_narrower_than_the_samples_resolve(self, nb):
        glitch = nb.ecg[:128] + 300 * (np.arange(128) == 40)
        assert np.exp(-2) < abs(cafd.approximate(glitch, 3).poles).max() ** 128 <= np.exp(-1) + 1e-9

    def test_components_and_their_frequencies(self, nb):
        assert np.allclose(nb.components.sum(axis=0), nb.fit.reconstruct())
        assert np.allclose(nb.measured, nb.frequency, rtol=1e-4)
        assert nb.frequency.min() > 0 and np.all(np.diff(nb.frequency, axis=0) > 0)

    def test_energy_by_degree(self, nb):
        assert np.all(nb.afresh <= nb.truncated[nb.degrees - 1] + 1e-6)
        assert nb.by_degree[3].error ** 2 < 0.3 and nb.by_degree[12].error ** 2 < 0.02
        left_over = abs(np.fft.rfft(nb.ecg - nb.by_degree[24].reconstruct())) ** 2
        assert left_over[100:].sum() > 0.5 * left_over.sum()

    def test_a_jump_takes_two_poles(self, nb):
        assert nb.residuals["drift"].std() > 1.3 * nb.residuals["line removed"].std()
        assert nb.at_ends == {"no drift": 0, "drift": 2, "line removed": 0}

    def test_sharing_pays_for_the_beats_only(self, nb):
        assert nb.shared.poles.shape == (24,) and nb.shared.coefficients.shape == (4, 24)
        for name, (numbers, together, as_many, apart) in nb.sharing.items():
            assert numbers == as_many and (together < apart) == (name == "ECG beats")

    def test_compression(self, nb):
        heart, brain = nb.results.values()
        for name in ("Fourier, lowest", "Fourier, largest", "wavelets"):
            assert np.all(heart["cafd"] < heart[name])
            assert np.all((brain["cafd"] < brain[name])[nb.budgets >= 48])
        assert np.all(
            brain["cafd"] < np.minimum(brain["Fourier, lowest"], brain["Fourier, largest"])
        )
        free, middle = "wavelets, indices free", (nb.budgets >= 48) & (nb.budgets <= 96)
        assert np.all((heart["cafd"] < heart[free])[middle]) and np.all(brain["cafd"] > brain[free])

    def test_denoising(self, nb):
        ours = nb.denoised["cafd"]
        assert ours.min() < 0.5 * nb.relative(nb.noisy, nb.ecg) and ours[-1] > 1.2 * ours.min()
        assert min(nb.denoised, key=lambda name: nb.denoised[name].min()) == "cafd"

    def test_the_example_file_and_the_batch(self, nb):
        assert nb.recording.rate == 250 and nb.mine.error < 0.07
        assert np.array_equal(nb.again.reconstruct(), nb.mine.reconstruct())
        assert np.array_equal(nb.fits[0].poles, cafd.approximate(nb.beats[0], 8).poles)

    def test_exercises(self, nb, exercise):
        backwards = exercise(1).backwards
        assert np.allclose(backwards.reconstruct(), nb.fit.reconstruct())
        assert not np.allclose(backwards.components()[11], nb.components[0])
        assert np.all(backwards.frequency()[11] > nb.frequency[0])
        assert exercise(2).distance < 1.25 * nb.denoised["cafd"].min()
        assert exercise(3).errors["Fourier, largest"] < 1e-12 and exercise(3).errors["cafd"] > 0.8
