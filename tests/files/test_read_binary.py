"""Reading .npy, .mat and .wav files."""

import struct
import wave

import numpy as np
import pytest
from scipy.io import savemat, wavfile

from cafd import read

X = np.array([[0.5, -0.25, 0.75, 0, -1], [0.125, 0.5, -0.5, 0.25, 0]])
T = np.arange(5) / 360


@pytest.mark.parametrize(
    ("stored", "values"),
    [
        (X, X),
        (X.T, X),
        (X.astype(">f4"), X),
        (X[:1].T, X[0]),
        ((8 * X).astype("i1"), 8 * X),
        ((X[0] + 1j * X[1]).astype("c8"), X[0] + 1j * X[1]),
    ],
)
def test_arrays(tmp_path, stored, values):
    with open(tmp_path / "a.NPY", "wb") as file:
        np.save(file, stored)
    savemat(tmp_path / "a.Mat", {"x": stored, "note": "text", "gain": 2}, appendmat=False)
    for name in "a.NPY", "a.Mat":
        found = read(tmp_path / name)
        np.testing.assert_array_equal(found.values, values, strict=True)
        assert found.rate is None


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_time_column_in_an_array(tmp_path, dtype):
    np.save(tmp_path / "a.npy", np.c_[np.arange(50_000) / 360, np.ones(50_000)].astype(dtype))
    with pytest.raises(ValueError, match="time=0"):
        read(tmp_path / "a.npy")
    found = read(tmp_path / "a.npy", time=0)
    assert (found.rate, found.values.shape) == (360, (50_000,))


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (np.array([{}, 1], dtype=object), "holds objects"),
        (np.array(["1", "2"]), "plain array of numbers"),
        (np.zeros((2, 3, 4)), "shape"),
        (np.zeros(0), "shape"),
        (np.eye(3), "square"),
        (np.array([1, np.nan, 2]), "sample 1.*missing"),
    ],
)
def test_npy_refusals(tmp_path, stored, message):
    np.save(tmp_path / "a.npy", stored)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "a.npy")


def test_declared_sizes_are_refused_before_loading(tmp_path):
    with open(tmp_path / "a.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(file, header)
    savemat(tmp_path / "a.mat", {"x": X})
    data = (tmp_path / "a.mat").read_bytes()
    data = data.replace(struct.pack("=2i", 2, 5), struct.pack("=2i", 2, 10**9))
    (tmp_path / "a.mat").write_bytes(data)
    for name in "a.npy", "a.mat":
        with pytest.raises(ValueError, match="over the limit"):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("beside", "options"),
    [
        ({"t": T}, {}),
        ({"time_ms": 1000 * T}, {}),
        ({"Fs": 360}, {}),
        ({"t": T, "fs": 360}, {}),
        ({"daq_sample_rate": 360, "heart_rate": 72}, {}),
        ({"setup": {"fs": 360, "gains": [1, 2]}}, {}),
        ({"setup": {"fs": 100}, "fs": 360}, {}),
        ({"y": T, "x_fs": 360, "y_fs": 100, "fs": 50}, {"variable": "x"}),
        ({"axis": T}, {"time": "axis"}),
        ({"y": T, "fs": 360}, {"variable": "x"}),
    ],
)
def test_mat_rate(tmp_path, beside, options):
    savemat(tmp_path / "a.mat", {"x": X.T, **beside}, do_compression=True)
    found = read(tmp_path / "a.mat", **options)
    assert (found.rate, found.values.tolist()) == (360, X.tolist())


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"x": X, "y": X}, r"variable=.*x \(2, 5\), y \(2, 5\)"),
        ({"s": np.array([X, "text"], dtype=object)}, r"s \(no array\)"),
        ({"x": X, "t": T, "fs": 100}, "360 Hz.*100 Hz"),
    ],
)
def test_mat_refusals(tmp_path, variables, message):
    savemat(tmp_path / "a.mat", variables)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "a.mat")


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_integer_wav_is_scaled(tmp_path, width):
    counts = X.T.ravel() * 2 ** (8 * width - 1) + (128 if width == 1 else 0)
    with wave.open(str(tmp_path / "a.WAV"), "wb") as file:
        file.setparams((2, width, 8000, 0, "NONE", ""))
        file.writeframes(
            b"".join(int(n).to_bytes(width, "little", signed=width > 1) for n in counts)
        )
    found = read(tmp_path / "a.WAV")
    assert (found.rate, found.values.tolist()) == (8000, X.tolist())


def test_the_rate_of_another_variable_is_not_taken(tmp_path):
    savemat(tmp_path / "a.mat", {"ecg": X[0], "ppg": X[1], "ppg_fs": 100, "ecg_rate": 72})
    assert read(tmp_path / "a.mat", variable="ecg").rate is None
    assert read(tmp_path / "a.mat", variable="ppg").rate == 100


def test_float_wav_and_a_choice_of_channel(tmp_path):
    wavfile.write(tmp_path / "a.wav", 8000, X.T.astype("f4"))
    assert read(tmp_path / "a.wav", columns=1).values.tolist() == X[1].tolist()


@pytest.mark.parametrize("name", ["a.npy", "a.mat", "a.wav"])
def test_a_file_cut_anywhere_is_refused(tmp_path, name):
    np.save(tmp_path / "a.npy", X)
    savemat(tmp_path / "a.mat", {"x": X})
    wavfile.write(tmp_path / "a.wav", 8000, X.T)
    data = (tmp_path / name).read_bytes()
    for length in range(len(data)):
        (tmp_path / name).write_bytes(data[:length])
        with pytest.raises(ValueError, match=name):
            read(tmp_path / name)
