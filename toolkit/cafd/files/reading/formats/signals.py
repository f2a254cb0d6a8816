"""Formats whose header describes the channels: WAV, EDF and BDF, WFDB, Touchstone."""

import io
import re
from pathlib import Path
from typing import Literal

import numpy as np

from ..table import Table, check_count
from ..text.decoding import chunks
from .library import array_table, optional, parsing

_UNKNOWN_LENGTH = 0x7FFF0000  # a program that writes to a pipe declares 0, or 2 GiB and more
_AGAIN = "copy or export the file again"


def wav_table(path: Path) -> Table:
    """Read sound, with integer samples scaled to [-1, 1)."""
    from scipy.io import wavfile

    sound = _plain_wav(path)
    with parsing(".wav"):
        rate, data = wavfile.read(io.BytesIO(sound))
    if data.size == 0 or rate == 0:
        raise ValueError("the header declares no samples or no rate; export the sound again")
    if data.dtype.kind == "u":  # 8-bit sound is unsigned, with silence at 128
        data = data / 128 - 1
    elif data.dtype.kind == "i":  # SciPy puts 24 bits at the top of 32
        data = data / 2.0 ** (8 * data.itemsize - 1)
    channels = np.atleast_2d(data.T)
    count = len(channels)
    return array_table([""] * count, channels.__getitem__, rates=[rate] * count, has_axis=False)


def _plain_wav(path: Path) -> bytes:
    """Return the format and the sound with their true lengths: SciPy trusts the declared ones."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(12)
        if head[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or head[8:] != b"WAVE":
            raise ValueError("this is not a RIFF .wav file; export the sound as PCM or float WAV")
        order: Literal["little", "big"] = "big" if head[:4] == b"RIFX" else "little"
        total, long, form = int.from_bytes(head[4:8], order), None, b""
        while len(chunk := file.read(8)) == 8 and chunk[:4] != b"data":
            start, length = file.tell(), int.from_bytes(chunk[4:], order)
            if chunk[:4] == b"fmt ":
                form = chunk + file.read(min(length + length % 2, size))
            elif chunk[:4] == b"ds64":
                sizes = file.read(16)
                total, long = int.from_bytes(sizes[:8], order), int.from_bytes(sizes[8:], order)
            file.seek(start + length + length % 2)
        if len(chunk) < 8 or len(form) < 24:
            raise ValueError(f"truncated before the sound begins; {_AGAIN}")
        length = int.from_bytes(chunk[4:], order) if long is None else long
        rest = size - file.tell()
        is_open = not file.tell() < total + 8 <= size  # else the file was finished, and is empty
        if (length == 0 and is_open) or (long is None and length >= _UNKNOWN_LENGTH):
            length = rest - rest % (int.from_bytes(form[20:22], order) or 1)
        if length > rest:
            raise ValueError(
                f"truncated: the header declares {length:,} bytes of sound but {rest:,} follow; "
                + _AGAIN
            )
        check_count(8 * length // (int.from_bytes(form[22:24], order) or 8))
        body = b"WAVE" + form + b"data" + length.to_bytes(4, order) + file.read(length)
    return (b"RIFX" if order == "big" else b"RIFF") + len(body).to_bytes(4, order) + body


def edf_table(path: Path) -> Table:
    """Read EDF or BDF, in physical units."""
    edfio = optional("edfio", "EDF and BDF")
    content = path.read_bytes()
    with parsing("EDF") as caught:
        reader = edfio.read_bdf if content.startswith(b"\xff") else edfio.read_edf
        file = reader(content, header_encoding="latin-1")
        signals, is_continuous = file.signals, file.is_continuous
        names = [signal.label for signal in signals]
        rates = [signal.sampling_frequency for signal in signals]
    if caught and content[236:244].strip() != b"-1":  # -1 records: it was still being written
        raise ValueError(f"the header does not match the file's length; {_AGAIN}")
    if not is_continuous:
        raise ValueError("the recording has gaps (EDF+D); export one continuous part")

    def load(k: int) -> np.ndarray:
        check_count(signals[k].samples_per_data_record * file.num_data_records)
        with parsing("EDF") as caught:
            signal = signals[k]
            if signal.digital_min >= signal.digital_max:
                raise ValueError(f"{names[k]!r} has no digital range")
            signal.physical_range  # noqa: B018 (if it is unreadable, data are left unscaled)
            values = signal.data
            if caught:
                raise ValueError(caught[0].message)
        return values

    return array_table(names, load, rates=_checked(rates), has_axis=False)


def wfdb_table(path: Path) -> Table:
    """Read a PhysioNet record, given its header or its samples, in physical units."""
    wfdb = optional("wfdb", "WFDB")
    name = str(path.absolute().with_suffix(""))  # a relative name could pass for an address
    with parsing("WFDB"):
        header = wfdb.rdheader(name)
        frame = sum(getattr(header, "samps_per_frame", None) or [header.n_sig])
    check_count((header.sig_len or 0) * frame)
    with parsing("WFDB"):
        record = wfdb.rdrecord(name, smooth_frames=False)  # else faster channels are averaged
        signals = list(record.e_p_signal)
        rates = [record.fs * count for count in record.samps_per_frame]
    names = [name or "" for name in record.sig_name]
    return array_table(names, signals.__getitem__, rates=_checked(rates), has_axis=False)


def _checked(rates: list[float]) -> list[float]:
    if not rates or not all(0 < rate < np.inf for rate in rates):
        raise ValueError(f"the header declares no signals or no rate; {_AGAIN}")
    return rates


def touchstone_table(path: Path) -> Table:
    """Read the parameters of a network."""
    touchstone = optional("skrf.io.touchstone", "Touchstone")
    text = "".join(chunks(path, None))
    options = re.search(r"(?m)^[ \t]*#([^!\n]*)", text)
    if not options:
        raise ValueError("the line of options, such as '# GHz S RI R 50', is missing; add it")
    # The options may come in any order, and scikit-rf would convert Y and Z to S.
    given = options[1].upper().split()
    unit, kind, form = (
        next((word for word in given if word in known), known[0])
        for known in (["GHZ", "MHZ", "KHZ", "HZ"], [*"SYZGH"], ["MA", "DB", "RI"])
    )
    with parsing("Touchstone"):
        ohms = float(given.pop(given.index("R") + 1)) if "R" in given else 50.0
        if unknown := set(given) - {unit, kind, form, "R"}:
            raise ValueError(f"unknown options {sorted(unknown)}")
        file = io.StringIO(text.replace(options[0], f"# {unit} S {form} R {ohms}", 1))
        file.name = path.name
        network = touchstone.Touchstone(file)
        hz, values = network.get_sparameter_arrays()
        ports = values.shape[1]
        first = re.findall(r"(?m)^[ \t]*[\d.][^!\n]*", text)[0].split()
        is_short = network.s_flat.shape[1] != ports**2 or (ports > 1 and len(first) == 3)
        if network.version == "1.0" and is_short:
            raise ValueError(f"its rows do not hold {ports} ports")
        if network.frequency_nb not in (None, len(hz)):
            raise ValueError(f"it declares {network.frequency_nb} frequencies and has {len(hz)}")
        if network.noise is not None and network.noise.shape[1] != 5:
            raise ValueError(f"the frequencies turn back after {hz[-1]:g} Hz")
        if network.version == "1.0" and kind != "S":  # which are normalised to the reference
            z, y = ohms, 1 / ohms
            values = values * {"Z": z, "Y": y, "H": [[z, 1], [1, y]], "G": [[y, 1], [1, z]]}[kind]
    if len(hz) < 2 or not np.all(hz[1:] >= hz[:-1]) or hz[0] == hz[-1]:
        raise ValueError("it needs two or more rising frequencies; check the number of ports")
    comma = "," if ports > 9 else ""
    names = [f"{kind}{i + 1}{comma}{j + 1}" for i, j in np.ndindex(ports, ports)]
    columns = [*values.reshape(len(hz), -1).T, hz]
    return array_table([*names, "frequency"], columns.__getitem__, ports=(ports, ports))
