import dataclasses
import json
import os
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cafd
from cafd import saved

VERSION_1 = Path(__file__).parent / "fixtures" / "fit_version_1.json"
VERSION_2 = VERSION_1.with_name("fit_version_2.json")
HZ = np.arange(40.0)
PORTS = np.reshape([1, 2, 3, 4], (2, 2, 1)) / (1 + 0.02j * HZ - 0.01 * HZ**2) + 0.01 * np.sin(HZ**2)
# Written by release 1f2047f, compiled for a CPU without fused multiply-adds.
AWKWARD = sorted(VERSION_1.with_name("awkward_fits").glob("*.json"))


def bits(value):
    if dataclasses.is_dataclass(value):
        return [bits(getattr(value, field.name)) for field in dataclasses.fields(value)]
    return (value.dtype, value.shape, value.tobytes()) if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize("kind", ["function", "tiny", "channels", "system"])
def test_round_trip_is_exact_in_version_1(kind, beat, tmp_path):
    fit = {
        "function": lambda: cafd.approximate(np.exp, 3, method="cafd"),
        "tiny": lambda: cafd.approximate(1e-200 * beat, 3, method="cafd-cgd"),
        "channels": lambda: cafd.approximate(cafd.Recording([beat, -beat], 360, ("µV", '"')), 3),
        "system": lambda: cafd.identify(0.9 ** np.arange(300) * beat, 3, dt=0.03),
    }[kind]()
    fit.save(tmp_path / "fit.json")
    loaded = cafd.load(str(tmp_path / "fit.json"))
    assert bits(loaded) == bits(fit)
    assert bits(loaded.reconstruct()) == bits(fit.reconstruct())
    document = json.loads((tmp_path / "fit.json").read_text())
    assert document["version"] == 1 and document.keys() == json.loads(VERSION_1.read_text()).keys()


@pytest.mark.parametrize(
    "values, options",
    [
        (0.9**HZ * np.exp(1j * HZ) + 0.01j * np.sin(HZ**2) + 1j * (HZ == 0), {}),
        (PORTS[0, 0], {"frequencies": HZ}),
        (PORTS[0, :, ::-1], {"frequencies": HZ[::-1], "weights": HZ % 3, "dt": 0.01}),
        (cafd.Recording(PORTS, None, tuple("abcd"), HZ), {"weights": "relative"}),
    ],
    ids=["complex impulse", "response", "discrete", "network"],
)
def test_round_trip_is_exact_in_version_2(values, options, tmp_path):
    fit = cafd.identify(values, 3, **options)
    fit.save(tmp_path / "fit.json")
    loaded = cafd.load(tmp_path / "fit.json")
    assert bits(loaded) == bits(fit) and bits(loaded.to_scipy().A) == bits(fit.to_scipy().A)
    assert json.loads((tmp_path / "fit.json").read_text())["version"] == 2


def test_a_version_2_file_keeps_its_meaning():
    fit, hz = cafd.load(VERSION_2), np.array([0.37, 2.9, 50])
    resonance = 1 / (1 + 0.1j * hz - (hz / 3) ** 2)
    assert_allclose(fit.response(hz), [[resonance, 1 + 2 * resonance]], rtol=1e-10)
    assert_allclose(fit.modes()[["frequency", "damping"]][0].tolist(), [3, 0.15])


@pytest.mark.parametrize(
    "change, message",
    [
        ({"version": 1}, "version 1 cannot hold"),
        ({"frequencies": [1, 2]}, "need frequencies of shape"),
        ({"frequencies": [-1, *range(7)]}, "negative"),
        ({"frequencies": [1] * 8}, "too few points"),
        ({"frequencies": [*range(2, 10)]}, "stored error"),
        ({"weights": [1]}, "need weights of shape"),
        ({"weights": [-1] * 8}, "negative"),
        ({"weights": [0] * 8}, "too few points"),
        ({"rate": 1}, "Nyquist"),
        ({"poles": {"real": [0, 0], "imag": [0, 0.3]}}, "its conjugate"),
    ],
)
def test_damaged_responses_are_named(change, message, tmp_path):
    path = tmp_path / "fit.json"
    path.write_text(json.dumps(json.loads(VERSION_2.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        cafd.load(path)


def test_a_version_1_file_opens_whole():
    fit, z = cafd.load(VERSION_1), cafd.circle(32)
    channels = [(z / (1 - 0.5 * z)).real + 1, (z / (1 + 0.3j * z)).real]
    assert_allclose(fit.samples, channels, atol=1e-15)
    assert_allclose(fit.reconstruct(), channels, atol=1e-8)
    assert cafd.tuple_distance(fit.poles, [0.5, 0.3j]) < 1e-14
    assert (fit.method, fit.kind, fit.rate, fit.names) == ("cafd", "real", 8.0, ("left", "right"))
    assert fit.converged and fit.history[0].poles.size == 1 and fit.history[-1].phase == "cafd"


@pytest.mark.parametrize("failing", ["fsync", "replace"])
def test_a_failed_save_leaves_the_older_file_whole(failing, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("disk full")

    path = tmp_path / "fit.json"
    path.write_text("older")
    fit = cafd.load(VERSION_1)
    monkeypatch.setattr(os, failing, fail)
    with pytest.raises(OSError, match="disk full"):
        fit.save(path)
    assert path.read_text() == "older" and list(tmp_path.iterdir()) == [path]


def test_saving_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "fit.json", tmp_path / "link.json"
    target.touch(0o600)
    link.symlink_to(target)
    cafd.load(VERSION_1).save(link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert cafd.load(target).degree == 2


def test_a_read_only_file_is_left_alone(tmp_path):
    target, link = tmp_path / "fit.json", tmp_path / "link.json"
    target.write_text("older")
    target.chmod(0o444)
    link.symlink_to(target)
    for path in (target, link):
        with pytest.raises(PermissionError, match="file is read-only"):
            cafd.load(VERSION_1).save(path)
    assert target.read_text() == "older" and set(tmp_path.iterdir()) == {target, link}


def test_bad_targets(tmp_path):
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        cafd.load(VERSION_1).save(tmp_path / "missing" / "fit.json")
    with pytest.raises(ValueError, match="not a regular file"):
        cafd.load(VERSION_1).save(tmp_path)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"version": 99}, "version 99.*upgrade"),
        ({"format": "other"}, "not a saved fit"),
        ({"poles": {"real": [2, 0], "imag": [0, 0]}}, "on or outside"),
        ({"poles": {"real": [0]}}, "lacks the field 'imag'"),
        ({"coefficients": [1, 2, 3]}, "disagree"),
        ({"offset": 0}, "disagree"),
        ({"kind": "complex"}, "not of kind"),
        ({"error": "small"}, "damaged"),
        ({"converged": "no"}, "must be a bool"),
        ({"history": [1]}, "must be an object"),
        ({"history": [{"phase": "afd", "error": 1, "poles": [0, 0, 0]}]}, "at most 2 poles"),
        ({"history": [{"phase": "afd", "error": 1, "poles": [1]}]}, "on or outside"),
        ({"history": [{"phase": "afd", "error": [1], "poles": [0]}]}, "one error"),
        ({"kind": "other"}, "none of complex, real"),
        ({"kind": "impulse", "poles": {"real": [0.5, 0], "imag": [0, 0.3]}}, "its conjugate"),
        ({"kind": "impulse", "poles": {"real": [0, 0], "imag": [0.3, 0.3]}}, "its conjugate"),
        ({"poles": [[0.5], [0.1]]}, "disagree"),
        ({"offset": {"real": [1, 0], "imag": [1, 0]}}, "must be real"),
        ({"offset": [True, False]}, "must hold numbers"),
        ({"offset": [1, 10**400]}, "too large"),
        ({"names": ["left"]}, "1 names for 2 channels"),
        ({"names": ["left", 2]}, "list of strings"),
        ({"error": 1e-3}, "stored error is 0.001, but"),
        ({"offset": [1, 1e-6]}, "stored error"),
        ({"coefficients": [[1e308, 1e308], [0, 0]]}, "stored error"),
    ],
)
def test_damaged_files_are_named(change, message, tmp_path):
    path = tmp_path / "fit.json"
    path.write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        cafd.load(path)


@pytest.mark.parametrize("content", [b"", b"\x93NUMPY\xff", b"[]", b'{"format": "cafd-fit", "ve'])
def test_other_files_are_refused(content, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(ValueError, match="not a saved fit"):
        cafd.load(tmp_path / "file")


@pytest.mark.parametrize("path", AWKWARD, ids=lambda path: path.stem)
def test_the_release_s_awkward_fits_open_but_not_with_another_error(path, tmp_path):
    fit = cafd.load(path)
    assert fit.error == json.loads(path.read_text())["error"]
    dataclasses.replace(fit, error=fit.error + 3).save(tmp_path / "fit.json")
    with pytest.raises(ValueError, match="stored error"):
        cafd.load(tmp_path / "fit.json")


def test_a_long_history_opens(tmp_path):
    fit = cafd.load(VERSION_1)
    steps = np.full((20000, 2), 0.5j), np.ones(20000), ("cgd",) * 20000
    fit = dataclasses.replace(fit, history=type(fit.history)(*steps))
    fit.save(tmp_path / "fit.json")
    assert bits(cafd.load(tmp_path / "fit.json")) == bits(fit)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"history": [0] * 200000}, "must be an object"),
        ({"history": [{"phase": "", "error": 0, "poles": []}] * 17000}, "unplaced poles"),
        ({"samples": ["x" * 10000, *[0] * 10000]}, "must hold numbers"),
        ({"samples": [0] * 600000, "kind": "impulse"}, "values times degree"),
    ],
    ids=["steps", "empty steps", "a long string", "work"],
)
def test_a_small_file_cannot_ask_for_much_memory(change, message, tmp_path):
    wide = {"poles": [0] * 256, "coefficients": [0] * 256, "offset": 0, "samples": [0] * 512}
    path = tmp_path / "fit.json"
    path.write_text(json.dumps(json.loads(VERSION_1.read_text()) | wide | {"names": []} | change))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            cafd.load(path)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ITEMS", "MAX_UNPLACED"])
def test_save_refuses_what_load_would_and_its_advice_works(limit, tmp_path, monkeypatch):
    fit, path = cafd.load(VERSION_1), tmp_path / "fit.json"
    steps = np.tile([0.5j, np.nan], (3000, 1)), np.ones(3000), ("afd",) * 3000
    fit = dataclasses.replace(fit, history=type(fit.history)(*steps))
    fit.save(path)
    value = {"MAX_BYTES": 100000, "MAX_ITEMS": 30000, "MAX_UNPLACED": 2000}[limit]
    monkeypatch.setattr(saved, limit, value)
    with pytest.raises(ValueError, match=f"over the limit of {value}"):
        cafd.load(path)
    with pytest.raises(ValueError, match=f"over the limit of {value}") as refusal:
        fit.save(path)
    eval(str(refusal.value).split("history: ")[1]).save(path)
    assert len(cafd.load(path).history) == 1000
