"""The exports of instruments open with no option, and a refusal's advice leads to the result."""

import ast
import bz2
import gzip
import lzma
import re
import tracemalloc
from functools import partial

import numpy as np
import pytest

from cafd import read
from cafd.reading.text import Body
from files.read_samples import (
    RESPONSE,
    RESPONSE_HZ,
    RESPONSES,
    read_content,
    recordings,
    rows,
    signals,
    sweep,
)

A, B = signals()
SHORT, LONG = recordings(), recordings(400)


@pytest.fixture
def load(tmp_path):
    return partial(read_content, tmp_path)


@pytest.fixture
def small_pieces(monkeypatch):
    """Make a few hundred rows enough to reach the fast parser."""
    monkeypatch.setattr("cafd.reading.decoding.PIECE_SIZE", 501)


@pytest.mark.parametrize("layout", SHORT)
def test_recordings(load, small_pieces, layout):
    for count, (text, channels, names) in (12, SHORT[layout]), (400, LONG[layout]):
        for content in text, text.replace("\n", "\r\n").encode("utf-16"):
            found = load(content)
            assert found.values.tolist() == signals(count)[:channels].squeeze().tolist()
            assert (found.rate, found.frequencies) == (250, None)
            assert names is None or found.names == names


@pytest.mark.parametrize("text", RESPONSES.values(), ids=RESPONSES)
def test_responses(load, text):
    found = load(text)
    np.testing.assert_allclose(found.values, RESPONSE, rtol=1e-12, strict=True)
    np.testing.assert_allclose(found.frequencies, RESPONSE_HZ, rtol=1e-12)
    assert found.rate is None and not found.frequencies.flags.writeable


def test_a_falling_sweep_of_two_responses(load):
    lines = sweep("{f},{db},{deg},{mag},{rad}").splitlines()[::-1]
    found = load("\n".join(["Hz,A (dB),A (deg),B mag,B phase (rad)", *lines]))
    np.testing.assert_allclose(found.values, [RESPONSE[::-1]] * 2)
    assert found.frequencies.tolist() == RESPONSE_HZ[::-1].tolist()


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("# Sampling Rate (kHz):= 2.5", 2500),
        ("sample_rate=1e6", 1e6),
        ("Sampling frequency: 44,100 Hz", 44100),
        ("Sampling frequency: 44 100 Hz", 44100),
        ("Sample Rate,2.5GSa/s", 2.5e9),
        ("Sample rate,500,MS/s", 5e8),
        ("Sample rate,100,Channels,2", 100),
        ("Sample interval [ms]: 0,5", 2000),
        ("% dt = 2 us", 5e5),
        ("Logging at 50 samples/second", 50),
        ("Sample rate: 360 Hz\nSample interval: 0.00278 s", 360),
        ("Heart rate: 72", None),
        ("Scan rate: 50 mV/s", None),
        ("Interval: 5", None),
        ("SamplingInterval=2000", None),
        ("Frequency,50 Hz\nDate,2021-03-05", None),
        ("Sample interval: 00:00:05", None),
        ("Sample rate: 5 furlongs", None),
        ("Trigger interval: 2 s", None),
        ("Offs: 3", None),
    ],
)
def test_statements(load, text, rate):
    assert load(f"{text}\n\na,b\n" + rows("{a},{b}")).rate == rate


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("RR (ms),b", "{a},{b}"),
        ("first,second", "{a},{b}"),
        ("time,frequency (Hz),phase (deg)", "{t:.3f},{a},{b}"),
        ("time,amplitude,phase", "{t:.3f},{a},{b}"),
        ("time,reaction time (s),f", "{t:.3f},{a},{b}"),
    ],
)
def test_channels_that_only_sound_like_axes(load, header, form):
    found = load(f"{header}\n" + rows(form))
    assert (found.values.tolist(), found.frequencies) == (signals().tolist(), None)


@pytest.mark.parametrize(
    ("form", "step"),
    [("%F", 86400), ("%Y%m%d", 86400), ("%d/%m/%Y", 86400), ("%m/%d/%Y %H:%M", 3600)],
)
def test_dates(load, form, step):
    found = load("date,a\n" + rows(f"{{d:{form}}},{{a}}", step=step))
    assert found.values.tolist() == A.tolist()
    assert found.rate == pytest.approx(1 / step, rel=1e-12)


def timed(times, header="time,a"):
    return header + "".join(f"\n{t:.7f},{a}" for t, a in zip(times, A, strict=True))


def shaken(size):
    return (np.arange(12) + size * np.array([0, 1, -1, 0, 1, 0, -1, 1, 0, -1, 1, 0])) / 250


@pytest.mark.parametrize(
    ("text", "warning", "rate"),
    [
        (timed(shaken(0.004)), "vary by up to 0.8 %.*mean", 250),
        ("# fs: 1000\n" + timed(shaken(0)), "states 1000 Hz.*250 Hz", 250),
        ("# fs: 250\ntime,a\n" + rows("{e},{a}"), "no unit", 250),
        (timed(45_000 + np.arange(12) / 144), "spreadsheet's days", 144),
        ("# fs: 250\n# fs: 500\n" + rows("{a}"), "several rates", None),
        ("time,a\n-0.004,\n" + rows("{t:.3f},{a}") + "0.048,\n", "2 rows at the ends", 250),
        (
            "# fs: 250\nn,time,a\n"
            + "".join(f"{k},{t:.5f},{A[k]}\n" for k, t in enumerate(shaken(0.71))),
            "no row is lost",
            250,
        ),
        (
            "NPTS= 12, DT= .0040 SEC\n"
            + "\n".join(" ".join(map(str, A[k : k + 5])) for k in (0, 5, 10)),
            "one channel",
            250,
        ),
    ],
)
def test_a_judgement_comes_with_a_warning(load, text, warning, rate):
    with pytest.warns(UserWarning, match=warning):
        found = load(text)
    assert (found.values.tolist(), found.rate) == (A.tolist(), pytest.approx(rate))


def advice(load, text, *wanted, **options):
    """Return the first value that the refusal gives for each wanted option."""
    with pytest.raises(ValueError) as caught:
        load(text, **options)
    found = (re.search(rf"\b{key}=(False|'.'|[\d.e+]*\d)", str(caught.value)) for key in wanted)
    return {key: ast.literal_eval(value[1]) for key, value in zip(wanted, found, strict=True)}


@pytest.mark.parametrize(
    ("text", "wanted", "rate"),
    [
        (rows("{t:.3f},{a}"), ["time"], 250),
        (rows("{k} {a}"), ["time"], None),
        (rows("{k} {t:.3f} {a}"), ["time"], 250),
        ("step,a\n" + rows("{w},{a}"), ["time"], None),
        (timed(shaken(0.1)), ["rate"], 250),
        ("1650000000.0\n250.0\n" + rows("{a}"), ["skip", "rate"], 250),
        ("2021-03-05 10:11:12\n250.0\n" + rows("{a}"), ["skip", "rate"], 250),
        ("12\n" + rows("{a}"), ["skip"], None),
        ("12 1 0\n" + rows("{a}"), ["skip"], None),
        ("a\n1.5\n2.5\n3.5\n0.5\n\nSecond run\n" + rows("{a}"), ["skip"], None),
    ],
)
def test_following_the_advice(load, text, wanted, rate):
    found = load(text, **advice(load, text, *wanted))
    assert (found.values.tolist(), found.rate) == (A.tolist(), rate)


@pytest.mark.parametrize("header", ["", "Frequency (Hz),x,y\n"])
def test_following_the_advice_for_unnamed_parts(load, header):
    text = header + sweep("{f},{re},{im}")
    found = load(text, columns=1, imag=2, **advice(load, text, "frequencies"))
    assert found.values.tolist() == RESPONSE.tolist()
    assert found.frequencies.tolist() == RESPONSE_HZ.tolist()


def test_uneven_steps_are_to_be_resampled(load):
    times = np.cumsum([0, 1, 1, 8, 0.4, 8, 2, 1, 1, 4, 0.4, 8]) / 1000
    with pytest.raises(ValueError, match="resample") as caught:
        load(timed(times))
    assert "rate=" not in str(caught.value)
    found = load(timed(times), **advice(load, timed(times), "time"))
    np.testing.assert_allclose(found.values, [times, A])


def test_an_unnamed_column_that_keeps_rising_is_pointed_out(load):
    with pytest.warns(UserWarning, match="keeps rising.*time="):
        found = load(timed(np.cumsum(4.0 ** (np.arange(12) % 4)), header=""))
    assert found.values.shape == (2, 12)


def test_a_flaw_among_the_times_is_passed_with_a_rate(load):
    text = timed(shaken(0)).replace("0.0080000", "NaN")
    with pytest.raises(ValueError, match="line 4.*or pass rate=$"):
        load(text)
    assert load(text, rate=250).values.tolist() == A.tolist()


def test_a_label_states_no_rate(load):
    assert load("kind,a\n" + rows("rate,{a}")).rate is None


def test_coarse_times_are_never_a_channel(load):
    text = "x,a\ns,V\n" + rows("{t:.2f},{a}")
    with pytest.raises(ValueError, match="too coarsely.*rate="):
        load(text)
    assert load(text, rate=250).values.tolist() == A.tolist()


def test_chosen_channels_do_not_need_even_dates(load):
    text = "day,a\n2023-03-02,1.5\n2023-03-03,0.5\n2023-03-06,2.5\n"
    with pytest.warns(UserWarning, match="rate is unknown.*uneven"):
        found = load(text, columns="a")
    assert (found.values.tolist(), found.rate) == ([1.5, 0.5, 2.5], None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,a\n" + rows("{t:.3f},{a}") + "time,a\n" + rows("{t:.3f},{b}"), "line 14.*one table"),
        ("n,a\n" + rows("{w},{a}").replace("\n15,", "\n#15,"), "row numbers jump from 14 to 0"),
        ("# fs=250\n" + timed(np.r_[0:5, 6:13] / 250), "line 8: uneven.*lost rows"),
        (timed(np.cumsum([1] * 6 + [1.05] * 6)), "uneven"),
        ("date,a\n" + "".join(f"01/{k:02}/2023,1.{k}\n" for k in range(1, 9)), "order of day"),
        ("time,a\n0,1.5\n1,\n2,0.5\n3,1.5\n", "line 3, column 'a': missing"),
        ("Frequency (Hz),Gain (dB)\n" + sweep("{f},{db}"), "not one sweep of a complex"),
        ("year,month,a\n" + "".join(f"{2000 + k // 12},{k % 12},0.5\n" for k in range(30)), "date"),
        ("a\n1.5\n+9.90000E+37\n2.5\n", "line 3.*missing or infinite"),
        (rows("{d:%F},{a}", step=86400).replace("0.662", ""), "line 1, column 1: missing"),
        ("freq,re,im\n" + 2 * sweep("{f},{re},{im}"), "not one sweep"),
        ("freq,gain,phase (deg)\n" + sweep("{f},{db},{deg}"), r"add '\(dB\)'"),
        ("freq,mag,phase\n" + sweep("{f},{mag},{rad}"), r"'\(deg\)' or '\(rad\)'"),
        ("freq (rpm),re,im\n" + sweep("{f},{re},{im}"), "unit of frequency"),
        (gzip.compress(rows("{a}").encode(), mtime=0)[:-9], "cannot be unpacked"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_refusals(load, content, message):
    with pytest.raises(ValueError, match=message):
        load(content)


@pytest.mark.parametrize("dtype", ["<f8", "<i2", ">i2", "<i4"])
def test_binary_files_are_not_told_to_pass_an_encoding(load, dtype):
    with pytest.raises(ValueError, match="binary") as caught:
        load((100 * abs(signals(500)[0])).astype(dtype).tobytes(), name="data.bin")
    assert "encoding=" not in str(caught.value)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compressed_text(load, packer, monkeypatch):
    content = packer.compress(LONG["dashes as units"][0].encode())
    assert load(content, name="data.csv.z").values.tolist() == signals(400).tolist()
    monkeypatch.setattr("cafd.reading.table.MAX_FILE_BYTES", len(content))
    with pytest.raises(ValueError, match="bytes are over the limit"):
        load(content)


@pytest.mark.parametrize("cell", ["nan", "", "oops", "1_0", '"1"2', "1,2", "0x1", "1\0", "1e999"])
def test_a_flaw_deep_in_a_long_file_has_its_line(load, small_pieces, cell):
    lines = ["time,a,b", *rows("{t:.3f},{a},{b}", 400).splitlines()]
    lines[300] = f"1.196,{cell},0.5"
    lines[250:250] = ["", "# a pause"]
    with pytest.raises(ValueError, match=r"line 303\b"):
        load("\n".join(lines))


def test_column_numbers_are_seen_above_rows_longer_than_a_piece(load, small_pieces):
    text = ",".join(map(str, range(200))) + "\n" + 300 * (",".join(["0.5"] * 200) + "\n")
    with pytest.raises(ValueError, match="column numbers.*skip=1"):
        load(text)


def test_the_decimal_mark_may_show_late(load, small_pieces):
    start = "a;b\n" + "7;3\n2;5\n" * 200
    assert load(start + "1,5;2\n").values[0, -1] == 1.5
    with pytest.raises(ValueError, match="line 402.*thousands"):
        load(start + "1.500;2\n")


def test_a_long_file_takes_little_memory(tmp_path):
    table = np.c_[np.arange(50_000) / 250, signals(50_000).T]
    np.savetxt(tmp_path / "a.csv", table, "%.4f", ",", header="time,a,b")
    tracemalloc.start()
    found = read(tmp_path / "a.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(found.values, table.T[1:]) and peak < 3 * table.nbytes


def test_one_row_over_the_limit_is_refused_before_parsing(load, small_pieces, monkeypatch):
    monkeypatch.setattr("cafd.reading.table.MAX_FILE_VALUES", 800)
    assert load("a,b\n" + rows("{a},{b}\n# note\n", 400)).values.size == 800
    monkeypatch.delattr(Body, "read")
    with pytest.raises(ValueError, match="802 values are over the limit"):
        load("a,b\n" + rows("{a},{b}", 401))
