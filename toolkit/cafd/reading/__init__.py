"""Read a user's file. `read` lists the steps, and each module of this folder does one of them.

A file first becomes a `table.Table`: by `arrays` or `instruments` if a library knows its format,
and else by `text`, with the help of `decoding`, `layout` and `cells`. From there on, all formats
share the same rules: `axis_columns`, `channels` and `sample_rate`. `labels` knows the words that
headers use.
"""

import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..checks import frozen
from ..recording import Recording
from . import arrays, instruments
from .axis_columns import convert_frequencies, find_clocks, find_frequency, find_samples
from .channels import convert_channels, name_channels, pair_columns
from .decoding import text_pieces, workbook_text
from .sample_rate import find_rate
from .table import Header, Key, Refusal, Request, Table, check_bytes, library_errors
from .text import text_table

# Each format that a library reads has patterns for its first bytes and for its extension.
# MATLAB's files begin with free text: 512 bytes of it before HDF5, and else 124 before a mark.
_FORMATS = {
    ".npy": (rb"\x93NUMPY", r"\.npy", arrays.npy_table),
    ".npz": (None, None, arrays.npz_table),
    "HDF5": (rb"(.{512})?\x89HDF\r\n", None, arrays.hdf5_table),
    ".mat": (rb"[^\0]{4}.{120}(\0\x01IM|\x01\0MI)", r"\.mat", arrays.mat_table),
    ".wav": (rb"(RIF[FX]|RF64|BW64)....WAVE", None, instruments.wav_table),
    "EDF": (rb"\xffBIOSEMI|0 {7}.{160}(\d\d\.\d\d\.\d\d){2}", r"\.[eb]df", instruments.edf_table),
    "WFDB": (None, r"\.hea", instruments.wfdb_table),
    "Touchstone": (None, r"\.[syzgh]\d+p", instruments.touchstone_table),
}
_WAY_OUT = "load the numbers with NumPy, pandas or their own library, into a cafd.Recording"


def read(
    path: str | os.PathLike[str],
    *,
    columns: Key | Sequence[Key] | None = None,
    imag: Key | Sequence[Key] | None = None,
    header: Header | None = None,
    variable: str | Sequence[str] | None = None,
    time: Key | None = None,
    frequencies: Key | None = None,
    rate: float | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
) -> Recording:
    r"""Read samples or a frequency response from a file.

    Most files need no option. Where one is needed, the error message names it. For any other file,
    load the numbers yourself and wrap them in a `Recording`.

    Parameters
    ----------
    path : str or path
        A text table (which may be compressed), or a .npy, .npz, .mat or .wav file. With the
        ``files`` extra also Touchstone, EDF, BDF, WFDB, MATLAB v7.3, HDF5 and Excel.
    columns : str, int or a sequence of them, optional
        The channels, by name or by index from 0. Default: all but time, row numbers and remarks.
    imag : str, int or a sequence of them, optional
        The imaginary part of each of `columns`. Headers such as ``re, im`` pair up without it.
    header : str, sequence of str or dict, optional
        Names with units, to use in place of the file's: ``"frequency (Hz), gain (dB), phase
        (deg)"`` from the first column on, or ``{0: "time (ms)"}`` for some columns.
    variable : str or a sequence of str, optional
        The arrays of a .mat, .npz or HDF5 file that holds several, or the sheet of a workbook.
    time : str, int or False, optional
        The time column, or False if there is none. Default: found by its header or its unit.
    frequencies : str, int or False, optional
        The frequency column, or False if there is none. Default: found by its header.
    rate : float, optional
        Samples per second. It replaces the file's rate; a time column is then left unchecked.
    delimiter : str, optional
        The character between the cells of a text file; ``" "`` is any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark of a text file. Giving it allows thousands separators.
    encoding : str, optional
        Default: what a byte-order mark says, else UTF-8, else Windows-1252.
    skip : int, optional
        The number of lines to ignore at the top of a text file.

    Returns
    -------
    Recording
        With read-only ``values`` (one-dimensional, or channels by samples), ``rate`` and ``names``.
        A frequency response has ``frequencies`` in Hz, and no rate.

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous, has a missing value or uneven time steps, or is
        larger than 256 MiB or 2**24 values.

    Examples
    --------
    The title is passed over, and the time column gives the rate.

    >>> import pathlib, tempfile, cafd
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "bench.csv")
    >>> _ = path.write_text("Bench 2\ntime (ms),force,speed\n0,1.5,0.2\n4,0.5,0.7\n8,-1,0.4\n")
    >>> cafd.read(path)
    Recording(shape=(2, 3), rate=250, names=('force', 'speed'))
    >>> cafd.read(path, columns="speed").values
    array([0.2, 0.7, 0.4])

    A header that is missing, or lacks a unit, can be supplied.

    >>> _ = path.write_text("0,1.5\n8,0.5\n16,-1\n")
    >>> cafd.read(path, header="time (ms), pulse")
    Recording(shape=(3,), rate=125, names=('pulse',))
    >>> folder.cleanup()
    """
    file = Path(path).expanduser()
    if rate is not None and not 0 < rate < np.inf:
        raise ValueError(f"rate must be a positive number of samples per second, not {rate!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n.+-0123456789'):
        raise ValueError(f"delimiter must be one character such as ';' or ' ', not {delimiter!r}")
    if skip is not None and skip < 0:
        raise ValueError(f"skip must be a number of lines, not {skip!r}")
    is_timed = rate is not None or (time is not None and time is not False)
    if is_timed and frequencies is not None and frequencies is not False:
        raise ValueError("a frequency response has no time= or rate=; leave them out")

    options = Request(
        columns, imag, variable, time, frequencies, rate, delimiter, decimal, encoding, skip
    )
    try:
        with np.errstate(all="ignore"):  # Absurd numbers overflow on the way to their refusal.
            # 1. Whatever its format, turn the file into a table of named columns.
            table = _open(file, options)
            table = table if header is None else table.with_header(header)

            # 2. Find the axis: a column of frequencies, or else the columns of time.
            frequency = find_frequency(table, options)
            is_response = frequency is not None
            clocks = [] if is_response else find_clocks(table, time)

            # 3. Take the columns that the user chose, or else all that hold samples.
            chosen = find_samples(table, options, frequency, clocks)

            # 4. Pair the two parts of each complex channel, and convert the values.
            channels = pair_columns(table, options, chosen, is_response)
            rows = convert_channels(table, channels, is_response)

            # 5. Give a signal its rate, unless the user did, or a response its frequencies.
            if not is_response and rate is None:
                rate = find_rate(table, options, clocks, chosen[0])
            values, hz = frozen(rows[0] if len(rows) == 1 else rows), None
            # A real part of a response, such as the gain alone, is no response unless asked for.
            if frequency is not None and (frequencies is not None or np.iscomplexobj(values)):
                hz = frozen(convert_frequencies(table, frequency))
                values = values[..., -len(hz) :]  # The rows at rest are left out.
                if columns is None and len(rows) == np.prod(table.ports) > 1:
                    values = values.reshape(*table.ports, -1)
            return Recording(values, rate and float(rate), name_channels(table, channels), hz)
    except ValueError as error:
        raise ValueError(f"{file}: {error}.\nIf that fails, {_WAY_OUT}.") from error.__cause__


def _open(file: Path, options: Request) -> Table:
    """Hand the file to the reader of its format, unless an option does not apply to that."""
    check_bytes(size := file.stat().st_size)
    kind = _format(file)
    if options.variable is not None and kind not in (".npz", ".mat", "HDF5", "Excel"):
        raise Refusal("variable= is for .mat files, .npz, HDF5 and workbooks; choose with columns=")
    if kind == "text":
        return text_table(lambda: text_pieces(file, options.encoding), size, options)
    for name in ["delimiter", "encoding"] + ([] if kind == "Excel" else ["decimal", "skip"]):
        if getattr(options, name) is not None:
            raise Refusal(f"{name}= is for text, not for {kind}; leave it out")
    with library_errors(kind):
        if kind != "Excel":
            return _FORMATS[kind][2](file, options)
        text = workbook_text(file, options.variable)
    return text_table(lambda: [text], len(text), options._replace(delimiter="\t"))


def _format(file: Path) -> str:
    """Return a file's format: by its first bytes where they tell, else by its extension."""
    with file.open("rb") as stream:
        start = stream.read(4096)
    suffix = file.suffix.lower()
    if start.startswith(b"PK\3\4"):
        with library_errors("zip, .npz or workbook"), zipfile.ZipFile(file) as archive:
            members = archive.namelist()
        if "xl/workbook.xml" in members:
            return "Excel"
        if any(member.endswith(".npy") for member in members):
            return ".npz"
        raise Refusal("this is a zip archive, or a workbook other than .xlsx; unpack or export it")
    for kind, (signature, _, _) in _FORMATS.items():
        if signature and re.match(signature, start, re.DOTALL):
            return kind

    # Other files share these three extensions, so the content must agree.
    if suffix == ".xls" and re.match(rb"(?s)\xd0\xcf\x11\xe0|\x09[\0\2\4\x08].\0", start):
        return "Excel"
    if suffix == ".ts" and b"[version]" in start.lower():
        return "Touchstone"
    header = file.with_suffix(".hea")
    if suffix == ".dat" and header.is_file() and os.fsencode(file.name) in header.read_bytes():
        return "WFDB"
    known = (kind for kind, (_, end, _) in _FORMATS.items() if end and re.fullmatch(end, suffix))
    return next(known, "text")
