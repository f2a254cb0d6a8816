"""Arrays: one in a .npy file, or several with names in a .npz, .mat or HDF5 file."""

import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..names import is_time, may_be_frequency, words
from ..table import MAX_VALUES, Key, Table, check_count
from ..timing import is_monotonic
from .library import array_table, optional, parsing

_NUMERIC = {"double", "single"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
_RATES = {"fs", "sr", "srate", "samplerate", "samplingrate", "samplingfrequency"}
_POWERS = {"rate": 1, "sfreq": 1} | dict.fromkeys(["dt", "ts", "tinterval", "sampleinterval"], -1)

Shapes = dict[str, tuple[int, ...] | None]  # None for what is not an array of numbers
Choice = tuple[str | Sequence[str] | None, Key | None, Key | None]  # variable, time, frequencies


def npy_table(path: Path) -> Table:
    """Read a NumPy array, never unpickling."""
    with path.open("rb") as file:
        with parsing(".npy"):
            shape, dtype = _npy_header(file)
        if dtype.kind not in "iufc":
            raise ValueError(f"the array has dtype {dtype}; save a plain array of numbers")
        check_count(math.prod(shape))
        file.seek(0)
        with parsing(".npy"):
            array = np.lib.format.read_array(file, allow_pickle=False)
    channels = _channels(array)
    return array_table([""] * len(channels), channels.__getitem__)


def npz_table(path: Path, choice: Choice) -> Table:
    """Read arrays that `numpy.savez` wrote."""
    shapes: Shapes = {}
    with parsing(".npz"), zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    shape, dtype = _npy_header(file)
                shapes[member[:-4]] = shape if dtype.kind in "iufc" else None

    def load(names: list[str]) -> dict[str, np.ndarray]:
        with parsing(".npz"), path.open("rb") as file, np.load(file) as arrays:
            return {name: arrays[f"{name}.npy"] for name in names}

    return _variables(shapes, load, *choice)


def mat_table(path: Path, choice: Choice) -> Table:
    """Read MATLAB variables, up to ``-v7``."""
    from scipy.io import matlab

    with parsing(".mat"), path.open("rb") as file:
        try:
            listed = matlab.whosmat(file)
        except TypeError:  # an object, such as a string, has no shape; list the rest one by one
            parts = matlab.varmats_from_mat(file)
            listed = [matlab.whosmat(part)[0] for name, part in parts if name not in ("None", "")]
    shapes = {name: shape if kind in _NUMERIC else None for name, shape, kind in listed}

    def load(names: list[str]) -> dict[str, np.ndarray]:
        with parsing(".mat"), path.open("rb") as file:
            if matlab.matfile_version(file)[0] == 1:
                for name, part in matlab.varmats_from_mat(file):
                    if name in names:
                        _check_mat_types(part.getvalue())
            loaded = matlab.loadmat(file, variable_names=names)
            return {name: loaded[name] + 0 for name in names}  # an unreadable one is a str

    return _variables(shapes, load, *choice)


def hdf5_table(path: Path, choice: Choice) -> Table:
    """Read MATLAB's ``-v7.3``, or other HDF5. The field x of a struct s is called ``s.x``."""
    h5py = optional("h5py", "MATLAB v7.3 and HDF5")
    shapes: Shapes = {}
    places = {}

    def note(place: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not place.startswith("#"):
            kind = item.attrs.get("MATLAB_class", "double")
            is_plain = (
                (kind.decode() if isinstance(kind, bytes) else kind) in _NUMERIC
                and (item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag"))
                and not (item.external or item.is_virtual or "MATLAB_empty" in item.attrs)
                and "MATLAB_sparse" not in item.parent.attrs
            )
            name = place.replace("/", ".")
            shapes[name], places[name] = item.shape if is_plain else None, place

    def load(names: list[str]) -> dict[str, np.ndarray]:
        loaded = {}
        with parsing("HDF5"), h5py.File(path, "r") as file:
            for name in names:
                item = file[places[name]]
                array = np.asarray(item[()])
                array = array["real"] + 1j * array["imag"] if array.dtype.names else array
                loaded[name] = array.T if "MATLAB_class" in item.attrs else array  # column-major
        return loaded

    with parsing("HDF5"), h5py.File(path, "r") as file:
        file.visititems(note)
    return _variables(shapes, load, *choice)


def _check_mat_types(content: bytes) -> None:
    """Check the storage types in a file of one array: an unknown one crashes SciPy."""
    tag = struct.Struct("<2I" if content[126:128] == b"IM" else ">2I")
    data = content[128:]
    if tag.unpack_from(data)[0] == 15:  # compressed
        data = zlib.decompressobj().decompress(data[8:], 16 * MAX_VALUES + 4096)
    is_complex = bool(tag.unpack_from(data, 16)[0] & 0x800)
    at = 24
    for part in range(3 + is_complex):  # the shape, the name, the real and the imaginary parts
        kind, size = tag.unpack_from(data, at)
        at += 8 if kind >> 16 else 8 + size + -size % 8  # a small part lies within its tag
        if part > 1 and (
            kind & 0xFFFF not in (1, 2, 3, 4, 5, 6, 7, 9, 12, 13) or at > len(data) + 7
        ):
            raise ValueError("an array's type or length is damaged")


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    npy = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    return shape, dtype


def _variables(
    listed: Shapes,
    load: Callable[[list[str]], dict[str, np.ndarray]],
    variable: str | Sequence[str] | None,
    time: Key | None,
    frequencies: Key | None,
) -> Table:
    """Return the chosen arrays, with the axis and the rate that are stored beside them."""
    shapes = {name: shape for name, shape in listed.items() if shape is not None}
    sizes = {name: math.prod(shape) for name, shape in shapes.items()}
    last = {name: name.rpartition(".")[2] for name in shapes}
    arrays = [name for name in sizes if sizes[name] > 1]
    vectors = [name for name in arrays if sizes[name] == max(shapes[name])]
    clocks = [name for name in vectors if (name == time if time else is_time(last[name]))]
    sweeps = [n for n in vectors if (n == frequencies if frequencies else may_be_frequency(n))]
    unclaimed = [name for name in arrays if name not in clocks] or arrays
    if variable is None:
        signals = [name for name in unclaimed if name not in sweeps] or unclaimed
        chosen = signals if len(signals) == 1 else []
    else:
        chosen = [variable] if isinstance(variable, str) else list(variable)
    found = ", ".join(f"{name} {shape or '(no array)'}" for name, shape in listed.items())
    refusal = ValueError(
        "choose numeric arrays with variable= (cells, sparse matrices and the structs of -v7 are "
        f"not read); the file holds {found or 'nothing'}"
    )
    if not chosen or not set(chosen) <= set(arrays):
        raise refusal

    shape = shapes[chosen[0]]
    clocks = [name for name in clocks if time is not False and sizes[name] == max(shape)]
    sweeps = [name for name in sweeps if frequencies is not False and sizes[name] in shape]
    clocks, sweeps = ([name for name in axis if name not in chosen] for axis in (clocks, sweeps))
    scalars = {name: "".join(words(last[name])) for name in sizes if sizes[name] == 1}
    scalars = {name: key for name, key in scalars.items() if key in _RATES or key in _POWERS}
    check_count(sum(sizes[name] for name in [*chosen, *clocks, *sweeps]))
    loaded = load([*dict.fromkeys([*chosen, *clocks, *sweeps, *scalars])])
    if not frequencies:  # f or w may as well be a signal
        is_response = not clocks and any(np.iscomplexobj(loaded[name]) for name in chosen)
        sweeps = [name for name in sweeps if is_response and is_monotonic(loaded[name].ravel())][:1]
    if variable is None and len(unclaimed) > 1 + len(sweeps):
        raise refusal

    names: list[str] = []
    columns: list[np.ndarray] = []
    ports: tuple[int, ...] = ()
    for name in chosen:
        array = loaded[name]
        if sweeps and array.ndim > 1:
            count = sizes[sweeps[0]]
            if array.shape.count(count) > 1 or count not in (array.shape[0], array.shape[-1]):
                raise ValueError(
                    f"{name} has shape {array.shape}, where the axis of the {count} frequencies "
                    "is unclear; load it yourself"
                )
            array = array if array.shape[-1] == count else np.moveaxis(array, 0, -1)
            ports = array.shape[:2] if array.ndim == 3 else ()
            channels = array.reshape(-1, count)
        else:
            channels = _channels(array)
        columns.extend(channels)
        names += [name] if len(channels) == 1 else [""] * len(channels)
    has_axis = len(chosen) == 1 or bool(clocks or sweeps) or any(map(is_time, chosen))
    columns += [loaded[name].ravel() for name in clocks + sweeps]
    names += [name if name in (time, frequencies) else last[name] for name in clocks + sweeps]
    if len(set(map(len, columns))) > 1:
        raise ValueError(f"the arrays differ in length: {found}; choose others with variable=")

    values = {name: float(loaded[name].real.item()) for name in scalars}
    values = {name: value for name, value in values.items() if 1e-100 < value < 1e100}
    firm = {value for name, value in values.items() if scalars[name] in _RATES}
    return array_table(
        names,
        columns.__getitem__,
        rates=[*firm] * len(names) if len(firm) == 1 else (),
        stated=[v ** _POWERS.get(scalars[n], 1) for n, v in values.items() if len(firm) != 1],
        has_axis=has_axis,
        ports=ports,
    )


def _channels(array: np.ndarray) -> np.ndarray:
    """Return channels by samples, taking the longer axis for the samples."""
    shape = array.shape
    array = np.atleast_2d(array.squeeze())
    if array.ndim > 2 or array.size < 2:
        raise ValueError(f"the array has shape {shape}; save a vector or a matrix of samples")
    if array.shape[0] == array.shape[1]:
        raise ValueError(
            f"the array is square, {shape}, so either axis may be the channels; load it yourself "
            "and pass it on as channels by samples"
        )
    return array if array.shape[0] < array.shape[1] else array.T
