"""The public `read`: check the options and hand the file to the reader of its format."""

import math
import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...recording import Recording
from .channels import select
from .formats import arrays, signals
from .formats.library import parsing
from .formats.workbook import sheet_lines
from .table import Key, check_size
from .text.decoding import chunks, plain
from .text.table import text_table

_SIGNATURES = {
    rb"\x93NUMPY": ".npy",
    rb"MATLAB 7\.3 MAT|\x89HDF": "HDF5",
    rb"MATLAB 5\.0 MAT": ".mat",
    rb"(RIF[FX]|RF64|BW64)....WAVE": ".wav",
    rb"\xffBIOSEMI|0 {7}.{160}(\d\d\.\d\d\.\d\d){2}": "EDF",
    rb"\xd0\xcf\x11\xe0|\x09[\0\2\4\x08].\0": "Excel",
}
_SUFFIXES = {
    r"\.npy": ".npy",
    r"\.mat": ".mat",
    r"\.wav": ".wav",
    r"\.[eb]df": "EDF",
    r"\.hea": "WFDB",
    r"\.[syzgh]\d+p": "Touchstone",
}
_VARIABLES = {".npz": arrays.npz_table, ".mat": arrays.mat_table, "HDF5": arrays.hdf5_table}
_SINGLE = {
    ".npy": arrays.npy_table,
    ".wav": signals.wav_table,
    "EDF": signals.edf_table,
    "WFDB": signals.wfdb_table,
    "Touchstone": signals.touchstone_table,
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
    """Read samples or a frequency response from a file.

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
    >>> ecg = cafd.read("ecg.csv", columns="V5")  # doctest: +SKIP
    >>> f = cafd.read("samples.txt", columns=0, imag=1)  # doctest: +SKIP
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
        check_size(size := file.stat().st_size)
        kind = _format(file)
        if variable is not None and kind not in (*_VARIABLES, "Excel"):
            raise ValueError(
                "variable= is for .mat files, .npz, HDF5 and workbooks; choose with columns="
            )
        for_text = (delimiter, encoding) + ((decimal, skip) if kind != "Excel" else ())
        if kind != "text" and any(option is not None for option in for_text):
            raise ValueError(f"delimiter, decimal, encoding and skip are for text, not for {kind}")
        with np.errstate(all="ignore"):  # absurd numbers overflow on the way to their refusal
            if kind == "text":
                table = text_table(lambda: chunks(file, encoding), size, delimiter, decimal, skip)
            elif kind == "Excel":
                text = plain("\n".join(sheet_lines(file, variable))) + "\n"
                table = text_table(lambda: iter([text]), len(text), "\t", decimal, skip)
            elif kind in _VARIABLES:
                table = _VARIABLES[kind](file, (variable, time, frequencies))
            else:
                table = _SINGLE[kind](file)
            return select(table, columns, imag, time, frequencies, rate)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error.__cause__


def _format(file: Path) -> str:
    """Return a file's format: by its first bytes where they tell, else by its extension."""
    with file.open("rb") as stream:
        start = stream.read(4096)
    suffix = file.suffix.lower()
    if start.startswith(b"PK\3\4"):
        with parsing("zip, .npz or workbook"), zipfile.ZipFile(file) as archive:
            members = archive.namelist()
        if "xl/workbook.xml" in members:
            return "Excel"
        if any(member.endswith(".npy") for member in members):
            return ".npz"
        raise ValueError(
            "this is a zip archive, or a workbook other than .xlsx; unpack or export it"
        )
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL) and (kind != "Excel" or suffix == ".xls"):
            return kind
    if suffix == ".ts" and b"[version]" in start.lower():
        return "Touchstone"
    header = file.with_suffix(".hea")
    if suffix == ".dat" and header.is_file():
        with header.open("rb") as stream:
            if os.fsencode(file.name) in stream.read(2**16):
                return "WFDB"
    return next((kind for end, kind in _SUFFIXES.items() if re.fullmatch(end, suffix)), "text")
