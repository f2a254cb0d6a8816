"""Read a user's file. `read` lists the steps, and each module of this folder does one of them.

A file first becomes a `table.Table`: by `arrays` or `instruments` if a library knows its format,
and else by `text`, with the help of `decoding`, `layout` and `cells`. From there on, all formats
share the same rules: `axis_columns`, `channels` and `sample_rate`. `labels` knows the words that
headers use.
"""

import math
import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..checks import frozen
from ..recording import Recording
from . import arrays, instruments
from .axis_columns import (
    find_clocks,
    find_frequency,
    find_samples,
    has_row_numbers,
    refuse_unnamed_axis,
)
from .channels import convert_channels, convert_frequencies, pair_columns
from .decoding import text_pieces, workbook_text
from .sample_rate import find_rate
from .table import Key, Refusal, Table, check_size, library_errors
from .text import text_table

__all__ = ["read"]

# The patterns of each format's first bytes and of its extension. Any other file is text.
_FORMATS = {
    ".npy": (rb"\x93NUMPY", r"\.npy"),
    "HDF5": (rb"MATLAB 7\.3 MAT|\x89HDF", None),
    ".mat": (rb"MATLAB 5\.0 MAT", r"\.mat"),
    ".wav": (instruments.WAV_SIGNATURE, r"\.wav"),
    "EDF": (rb"\xffBIOSEMI|0 {7}.{160}(\d\d\.\d\d\.\d\d){2}", r"\.[eb]df"),
    "WFDB": (None, r"\.hea"),
    "Touchstone": (None, r"\.[syzgh]\d+p"),
}
# An archive holds several arrays, of which the options choose some. Other formats hold one table.
_ARCHIVES = {".npz": arrays.npz_table, ".mat": arrays.mat_table, "HDF5": arrays.hdf5_table}
_TABLES = {
    ".npy": arrays.npy_table,
    ".wav": instruments.wav_table,
    "EDF": instruments.edf_table,
    "WFDB": instruments.wfdb_table,
    "Touchstone": instruments.touchstone_table,
}


def read(
    path: str | os.PathLike[str],
    *,
    columns: Key | Sequence[Key] | None = None,
    imag: Key | Sequence[Key] | None = None,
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

    Most files need no option. Where one is needed, the error message names it.

    Parameters
    ----------
    path : str or path
        A text table (which may be compressed), or a .npy, .npz, .mat or .wav file. With the
        ``files`` extra also Touchstone, EDF, BDF, WFDB, MATLAB v7.3, HDF5 and Excel.
    columns : str, int or a sequence of them, optional
        The channels, by name or by index from 0. Default: all but time, row numbers and remarks.
    imag : str, int or a sequence of them, optional
        The imaginary part of each of `columns`. Headers such as ``re, im`` pair up without it.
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
    >>> folder.cleanup()
    """
    file = Path(path).expanduser()
    if rate is not None and not 0 < rate < math.inf:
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

    try:
        with np.errstate(all="ignore"):  # Absurd numbers overflow on the way to their refusal.
            # 1. Whatever its format, turn the file into a table of named columns.
            table = _open(file, (variable, time, frequencies), delimiter, decimal, encoding, skip)

            # 2. Find the axis: a column of frequencies, or else the columns of time.
            frequency = find_frequency(table, frequencies, guess=time is None and rate is None)
            is_response = frequency is not None
            clocks = [] if is_response else find_clocks(table, time)

            # 3. Take the columns that the user chose, or else all that hold samples.
            if columns is None:
                taken = {frequency, *table.find_all(imag)}
                chosen, is_numbered = find_samples(table, taken, clocks, guess=time is not False)
                if time is None and frequencies is None and not (is_response or clocks):
                    refuse_unnamed_axis(table, chosen)
            else:
                chosen, is_numbered = table.find_all(columns), has_row_numbers(table)

            # 4. Pair the two parts of each complex channel, and convert the values.
            channels = pair_columns(table, chosen, imag, is_response, is_all=columns is None)
            rows, names = convert_channels(table, channels, is_response)

            # 5. Give a signal its rate, unless the user did, or a response its frequencies.
            if not is_response and rate is None:
                is_optional = columns is not None and time is None
                rate = find_rate(table, clocks, chosen[0], is_numbered, is_optional)
            values, hz = frozen(rows[0] if len(rows) == 1 else rows), None
            # A real part of a response, such as the gain alone, is no response unless asked for.
            if frequency is not None and (frequencies is not None or np.iscomplexobj(values)):
                hz = frozen(convert_frequencies(table, frequency))
                if columns is None and len(rows) == math.prod(table.ports) > 1:
                    values = values.reshape(*table.ports, -1)
            return Recording(values, rate and float(rate), names, hz)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error.__cause__


def _open(
    file: Path,
    choice: arrays.Choice,
    delimiter: str | None,
    decimal: str | None,
    encoding: str | None,
    skip: int | None,
) -> Table:
    """Hand the file to the reader of its format, with the options that apply to it."""
    check_size(size := file.stat().st_size)
    kind, variable = _format(file), choice[0]
    if variable is not None and kind not in (*_ARCHIVES, "Excel"):
        raise Refusal("variable= is for .mat files, .npz, HDF5 and workbooks; choose with columns=")
    if kind == "text":
        return text_table(lambda: text_pieces(file, encoding), size, delimiter, decimal, skip)
    misplaced = (delimiter, encoding) if kind == "Excel" else (delimiter, encoding, decimal, skip)
    if any(option is not None for option in misplaced):
        raise Refusal(f"delimiter, decimal, encoding and skip are for text, not for {kind}")
    with library_errors(kind):
        if kind != "Excel":
            return _ARCHIVES[kind](file, choice) if kind in _ARCHIVES else _TABLES[kind](file)
        text = workbook_text(file, variable)
    return text_table(lambda: [text], len(text), "\t", decimal, skip)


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
    for kind, (signature, _) in _FORMATS.items():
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
    known = (kind for kind, (_, end) in _FORMATS.items() if end and re.fullmatch(end, suffix))
    return next(known, "text")
