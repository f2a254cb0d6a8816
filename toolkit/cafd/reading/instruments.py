"""Tables from formats whose header describes the channels: WAV, EDF and BDF, WFDB, Touchstone."""

import io
import re
import struct
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .decoding import text_pieces
from .table import Refusal, Request, Table, check_count, library_errors

# A program that writes sound to a pipe declares a length of 0, or of about 2 GiB and more.
_UNKNOWN_LENGTH = 0x7FFF0000
_AGAIN = "copy or export the file again"


def wav_table(path: Path, options: Request) -> Table:
    """Read sound, with integer samples scaled to [-1, 1)."""
    from scipy.io import wavfile

    rate, data = wavfile.read(io.BytesIO(_plain_wav(path.read_bytes())))
    # 8-bit sound is unsigned, with silence at half the range. SciPy puts 24 bits at the top of 32.
    if data.dtype.kind != "f":
        data = data / 2.0 ** (8 * data.itemsize - 1) - (data.dtype.kind == "u")
    channels = np.atleast_2d(data.T)
    return _signal_table([""] * len(channels), channels.__getitem__, [rate] * len(channels))


def _plain_wav(content: bytes) -> bytes:
    """Return only the format and the sound, with true lengths: SciPy trusts the declared ones."""
    riff, order = (b"RIFX", ">") if content.startswith(b"RIFX") else (b"RIFF", "<")
    # The file is a row of chunks. Each has a name and a length, and is padded to an even size.
    tag, chunks, name, at = struct.Struct(f"{order}4sI"), {}, b"", 12
    while name != b"data" and at + 8 <= len(content):
        name, length = tag.unpack_from(content, at)
        start, at = at + 8, at + 8 + length + length % 2
        chunks[name] = slice(start - 8, at)
    if name != b"data" or b"fmt " not in chunks:
        raise Refusal(f"truncated before the sound begins; {_AGAIN}")
    form, total, rest = content[chunks[b"fmt "]], tag.unpack_from(content)[1], len(content) - start
    frame, bits = struct.unpack_from(f"{order}2H", form, 20)
    if b"ds64" in chunks:  # RF64 keeps its lengths here.
        total, length = struct.unpack_from(f"{order}2Q", content[chunks[b"ds64"]], 8)
    is_finished = start < total + 8 <= len(content)
    if (length == 0 and not is_finished) or (b"ds64" not in chunks and length >= _UNKNOWN_LENGTH):
        length = rest - rest % frame
    if not frame <= length <= rest:
        raise Refusal(f"truncated or empty: {rest:,} bytes of sound, {length:,} declared; {_AGAIN}")
    check_count(8 * length // (bits or 8))
    body = b"WAVE" + form + tag.pack(b"data", length) + content[start : start + length]
    return tag.pack(riff, len(body)) + body


def edf_table(path: Path, options: Request) -> Table:
    """Read EDF or BDF, in physical units."""
    import edfio

    content = path.read_bytes()
    reader = edfio.read_bdf if content.startswith(b"\xff") else edfio.read_edf
    with library_errors("EDF") as complaints:
        file = reader(content, header_encoding="latin-1")
    # A file that was still being written declares -1 records.
    if complaints and content[236:244].strip() != b"-1":
        raise Refusal(f"the header does not match the file's length; {_AGAIN}")
    if not file.is_continuous:
        raise Refusal("the recording has gaps (EDF+D); export one continuous part")

    def load(k: int) -> np.ndarray:
        with library_errors("EDF") as complaints:
            signal = file.signals[k]
            check_count(signal.samples_per_data_record * file.num_data_records)
            # If a range is unreadable or empty, edfio would return the values unscaled.
            signal.physical_range  # noqa: B018
            values = signal.data
            if complaints or signal.digital_min >= signal.digital_max:
                raise ValueError(f"{signal.label!r} has no range to be scaled by")
        return values

    rates = [signal.sampling_frequency for signal in file.signals]
    return _signal_table([signal.label for signal in file.signals], load, rates)


def wfdb_table(path: Path, options: Request) -> Table:
    """Read a PhysioNet record, given its header or its samples, in physical units."""
    import wfdb

    name = str(path.absolute().with_suffix(""))  # A relative name could pass for a web address.
    header = wfdb.rdheader(name)
    frame = sum(getattr(header, "samps_per_frame", None) or [header.n_sig])
    check_count((header.sig_len or 0) * frame)
    record = wfdb.rdrecord(name, smooth_frames=False)  # Smoothing would average faster channels.
    rates = [record.fs * count for count in record.samps_per_frame]
    return _signal_table([n or "" for n in record.sig_name], record.e_p_signal.__getitem__, rates)


def _signal_table(names: list[str], load: Callable[[int], np.ndarray], rates: list[float]) -> Table:
    """Return a table in which every column is a channel with a rate."""
    if not rates or not all(0 < rate < np.inf for rate in rates):
        raise Refusal(f"the header declares no signals or no rate; {_AGAIN}")
    return Table(names, load, rates=rates, has_axis=False)


def touchstone_table(path: Path, options: Request) -> Table:
    """Read the parameters of a network."""
    from skrf.io.touchstone import Touchstone

    text = "".join(text_pieces(path, None))
    line = re.search(r"(?m)^[ \t]*#([^!\n]*)", text)
    if not line:
        raise Refusal("the line of options, such as '# GHz S RI R 50', is missing; add it")
    # The options may come in any order, and the first of each list is the default.
    given = line[1].upper().split()
    unit, kind, form = (
        next((word for word in given if word in known), known[0])
        for known in (["GHZ", "MHZ", "KHZ", "HZ"], [*"SYZGH"], ["MA", "DB", "RI"])
    )
    ohms = float(given.pop(given.index("R") + 1)) if "R" in given else 50.0
    if unknown := set(given) - {unit, kind, form, "R"}:
        raise ValueError(f"unknown options {sorted(unknown)}")
    # scikit-rf is told that the parameters are S, because it would convert others to S.
    file = io.StringIO(text.replace(line[0], f"# {unit} S {form} R {ohms}", 1))
    file.name = path.name
    network = Touchstone(file)
    hz, values = network.get_sparameter_arrays()

    # It would also accept a wrong number of ports, and take rows that turn back for noise data.
    ports, first_row = values.shape[1], re.findall(r"(?m)^[ \t]*[\d.][^!\n]*", text)[0].split()
    is_short = network.s_flat.shape[1] != ports**2 or (ports > 1 and len(first_row) == 3)
    if network.version == "1.0" and is_short:
        raise ValueError(f"its rows do not hold {ports} ports")
    if network.frequency_nb not in (None, len(hz)):
        raise ValueError(f"it declares {network.frequency_nb} frequencies and has {len(hz)}")
    turns_back = network.noise is not None and network.noise.shape[1] != 5
    if turns_back or not np.all(hz[1:] >= hz[:-1]) or hz[0] == hz[-1]:
        raise Refusal("it needs one sweep of rising frequencies; check the number of ports")
    if network.version == "1.0" and kind != "S":  # These are normalised to the reference.
        z, y = ohms, 1 / ohms
        values = values * {"Z": z, "Y": y, "H": [[z, 1], [1, y]], "G": [[y, 1], [1, z]]}[kind]
    comma = "," if ports > 9 else ""
    names = [f"{kind}{i + 1}{comma}{j + 1}" for i, j in np.ndindex(ports, ports)]
    columns = [*values.reshape(len(hz), -1).T, hz]
    return Table([*names, "frequency"], columns.__getitem__, ports=(ports, ports))
