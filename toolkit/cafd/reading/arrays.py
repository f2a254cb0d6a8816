"""Tables from arrays: one in a .npy file, or several with names in a .npz, .mat or HDF5 file."""

import io
import math
import re
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from .axis_columns import is_monotonic
from .labels import is_time, may_be_frequency, words
from .table import MAX_FILE_VALUES, Refusal, Request, Table, check_count

_MATLAB_NUMBERS = re.compile(r"(double|single|u?int(8|16|32|64))$")
# A scalar with one of these names is the rate, and times that disagree with it are refused.
_RATE_FIELDS = {"fs", "sr", "srate", "samplerate", "samplingrate", "samplingfrequency"}
# These may mean something else, so times overrule them. The rate is this power of the value.
_RATE_POWERS = {"rate": 1, "sfreq": 1, "dt": -1, "ts": -1, "tinterval": -1, "sampleinterval": -1}

Shapes = dict[str, tuple[int, ...] | None]  # A variable that is no array of numbers has None.


def npy_table(path: Path, options: Request) -> Table:
    """Read a NumPy array, never unpickling."""
    with path.open("rb") as file:
        shape, dtype = _npy_header(file)
    if dtype.kind not in "iufc":
        raise Refusal(f"the array has dtype {dtype}; save a plain array of numbers")
    check_count(math.prod(shape))
    channels = _channels_first(np.load(path))
    return Table([""] * len(channels), channels.__getitem__)


def npz_table(path: Path, options: Request) -> Table:
    """Read arrays that `numpy.savez` wrote."""
    shapes: Shapes = {}
    with path.open("rb") as file, np.load(file) as archive:
        for member in archive.zip.namelist():
            if member.endswith(".npy"):
                shape, dtype = _npy_header(archive.zip.open(member))
                shapes[member.removesuffix(".npy")] = shape if dtype.kind in "iufc" else None
        return _archive_table(shapes, lambda name: archive[f"{name}.npy"], options)


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """Return an array's shape and type without loading it."""
    npy = np.lib.format
    is_old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
    return shape, dtype


def mat_table(path: Path, options: Request) -> Table:
    """Read MATLAB variables, up to ``-v7``."""
    from scipy.io import matlab

    file = io.BytesIO(path.read_bytes())
    # Each variable is listed on its own, because SciPy fails on an object such as a string, which
    # it calls "None". Files of -v4 have no objects, and cannot be split.
    parts = dict(matlab.varmats_from_mat(file)) if matlab.matfile_version(file)[0] else {}
    plain = [part for name, part in parts.items() if name not in ("None", "")] if parts else [file]
    listed = [entry for part in plain for entry in matlab.whosmat(part)]
    shapes = {name: shape if _MATLAB_NUMBERS.match(kind) else None for name, shape, kind in listed}

    def load(name: str) -> np.ndarray:
        if parts:
            _check_mat_types(parts[name].getvalue())
        # SciPy returns an unreadable variable as a str, on which the addition fails.
        return matlab.loadmat(parts.get(name, file), variable_names=[name])[name] + 0

    return _archive_table(shapes, load, options)


def _check_mat_types(content: bytes) -> None:
    """Check the storage types in a file of one array, because an unknown one crashes SciPy.

    After a header of 128 bytes, each element of a MAT-file begins with a tag of its type and size.
    """
    tag = struct.Struct("<2I" if content[126:128] == b"IM" else ">2I")
    data = content[128:]
    if tag.unpack_from(data)[0] == 15:  # The array is compressed.
        data = zlib.decompressobj().decompress(data[8:], 16 * MAX_FILE_VALUES + 4096)
    is_complex = bool(tag.unpack_from(data, 16)[0] & 0x800)
    at = 24
    for part in range(3 + is_complex):  # These are the shape, the name, and the one or two parts.
        kind, size = tag.unpack_from(data, at)
        at += 8 if kind >> 16 else 8 + size + -size % 8  # A small element lies within its tag.
        is_number = kind & 0xFFFF in (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
        if part > 1 and (not is_number or at > len(data) + 7):
            raise ValueError("an array's type or length is damaged")


def hdf5_table(path: Path, options: Request) -> Table:
    """Read MATLAB's ``-v7.3``, or other HDF5. The field x of a struct s is called ``s.x``."""
    import h5py

    shapes: Shapes = {}
    datasets = {}

    def note(place: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not place.startswith("#"):
            kind = item.attrs.get("MATLAB_class", "double")
            is_plain = (
                _MATLAB_NUMBERS.match(kind.decode() if isinstance(kind, bytes) else kind)
                and (item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag"))
                and not (item.external or item.is_virtual or "MATLAB_empty" in item.attrs)
                and "MATLAB_sparse" not in item.parent.attrs
            )
            name = place.replace("/", ".")
            shapes[name], datasets[name] = item.shape if is_plain else None, item

    def load(name: str) -> np.ndarray:
        array = np.asarray(datasets[name][()])
        array = array["real"] + 1j * array["imag"] if array.dtype.names else array
        return array.T if "MATLAB_class" in datasets[name].attrs else array  # It is column-major.

    with h5py.File(path, "r") as file:
        file.visititems(note)
        return _archive_table(shapes, load, options)


def _archive_table(listed: Shapes, load: Callable[[str], np.ndarray], options: Request) -> Table:
    """Return the chosen arrays, with the axis and the rate that are stored beside them."""
    variable, time, frequencies = options.variable, options.time, options.frequencies
    shapes = {name: shape for name, shape in listed.items() if shape is not None}
    sizes = {name: math.prod(shape) for name, shape in shapes.items()}
    fields = {name: name.rpartition(".")[2] for name in shapes}
    found = ", ".join(f"{name} {shape or '(no array)'}" for name, shape in listed.items())
    unread = "cells, sparse matrices and the structs of -v7 are not read"
    unclear = Refusal(f"choose with variable= from {found or 'nothing'}; {unread}")

    # By names and shapes alone, tell the samples from the vectors that may be their axis.
    arrays = [name for name in sizes if sizes[name] > 1]
    vectors = [name for name in arrays if sizes[name] == max(shapes[name])]
    clocks = [n for n in vectors if (n == time if time else is_time(fields[n]))]
    sweeps = [n for n in vectors if (n == frequencies if frequencies else may_be_frequency(n))]
    untimed = [name for name in arrays if name not in clocks] or arrays
    chosen = [name for name in untimed if name not in sweeps] or untimed
    if variable is not None:
        chosen = [variable] if isinstance(variable, str) else list(variable)
    if not chosen or not set(chosen) <= set(arrays) or (variable is None and len(chosen) > 1):
        raise unclear
    shape = shapes[chosen[0]]
    beside = [name for name in vectors if name not in chosen]
    clocks = [n for n in beside if n in clocks and time is not False and sizes[n] == max(shape)]
    sweeps = [n for n in beside if n in sweeps and frequencies is not False and sizes[n] in shape]
    check_count(sum(sizes[name] for name in chosen + clocks + sweeps))

    # A vector called f or w may as well be a second signal, unless it sweeps beside complex values.
    loaded = {name: load(name) for name in chosen + clocks + sweeps}
    if not frequencies:
        is_response = not clocks and any(np.iscomplexobj(loaded[name]) for name in chosen)
        sweeps = [name for name in sweeps if is_response and is_monotonic(loaded[name].ravel())][:1]
    if variable is None and len(untimed) > 1 + len(sweeps):
        raise unclear

    names: list[str] = []
    columns: list[np.ndarray] = []
    for name in chosen:
        array = _channels_first(loaded[name], sizes[sweeps[0]] if sweeps else None)
        channels = array.reshape(-1, array.shape[-1])
        columns.extend(channels)
        names += [name] if len(channels) == 1 else [""] * len(channels)
    columns += [loaded[name].ravel() for name in clocks + sweeps]
    names += [name if name in (time, frequencies) else fields[name] for name in clocks + sweeps]
    if len(set(map(len, columns))) > 1:
        raise Refusal(f"the arrays differ in length: {found}; choose others with variable=")

    rates, stated = set(), []
    for name in shapes:
        key = "".join(words(fields[name]))
        is_scalar = sizes[name] == 1 and (key in _RATE_FIELDS or key in _RATE_POWERS)
        if is_scalar and 1e-100 < (value := float(load(name).real.item())) < 1e100:
            stated.append(value ** _RATE_POWERS.get(key, 1))
            rates |= {value} if key in _RATE_FIELDS else set()
    return Table(
        names,
        columns.__getitem__,
        rates=[*rates] * len(names) if len(rates) == 1 else (),
        stated=() if len(rates) == 1 else stated,
        has_axis=len(chosen) == 1 or bool(clocks or sweeps) or any(map(is_time, chosen)),
        ports=array.shape[:2] if array.ndim == 3 else (),
    )


def _channels_first(array: np.ndarray, length: int | None = None) -> np.ndarray:
    """Put the samples last. Their axis has the `length` of a sweep, or is the longer of two."""
    shape = array.shape
    if length is None or array.ndim == 1:
        array, length = np.atleast_2d(array.squeeze()), max(shape, default=1)
        if array.ndim > 2 or array.size < 2:
            raise Refusal(f"the array has shape {shape}; save a vector or a matrix of samples")
    if array.shape.count(length) > 1 or length not in (array.shape[0], array.shape[-1]):
        advice = "load it yourself, and pass it on as channels by samples"
        raise Refusal(f"the array {shape} is square, or has no clear axis of samples; {advice}")
    return array if array.shape[-1] == length else np.moveaxis(array, 0, -1)
