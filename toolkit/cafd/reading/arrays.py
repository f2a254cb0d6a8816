"""Tables from arrays: one in a .npy file, or several with names in a .npz, .mat or HDF5 file."""

import math
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from .axis_columns import is_monotonic
from .labels import is_time, may_be_frequency, words
from .table import MAX_FILE_BYTES, Refusal, Request, Table, check_count

_MATLAB_NUMBERS = re.compile(r"(double|single|u?int(8|16|32|64))$")
_MAT_TYPES = dict(zip([1, 2, 3, 4, 5, 6, 7, 9, 12, 13], "bBhHiIfdqQ", strict=True))
_MAT_ARRAY, _MAT_COMPRESSED = 14, 15
_MAT_MAX_PARTS = 2**16  # Damage can look like millions of variables.
# A scalar whose name ends in these words is a rate. The words before say whose it is.
_RATE_VARIABLE = re.compile(r"(|.*? )(f ?s|sr|s ?rate|sampl(e|ing) ?(rate|freq|frequency)) ")
# These may mean something else, so times overrule them. The rate is this power of the value.
_RATE_POWERS = {"rate": 1, "sfreq": 1, "dt": -1, "ts": -1, "tinterval": -1, "sampleinterval": -1}

Loader = Callable[[str], np.ndarray]
Element = tuple[int, memoryview]  # A MAT-file is made of elements, each with a type and bytes.
Shapes = dict[str, tuple[int, ...] | None]  # A variable that is no array of numbers has None.


def npy_table(path: Path, options: Request) -> Table:
    """Read a NumPy array, never unpickling."""
    with path.open("rb") as file:
        if (shape := _npy_shape(file)) is None:
            raise Refusal("it holds objects, records or text; save a plain array of numbers")
    check_count(math.prod(shape))
    channels = _channels_first(np.load(path))
    return Table([""] * len(channels), channels.__getitem__)


def npz_table(path: Path, options: Request) -> Table:
    """Read arrays that `numpy.savez` wrote."""
    with path.open("rb") as file, np.load(file) as archive:
        names = [name[:-4] for name in archive.zip.namelist() if name.endswith(".npy")]
        shapes = {name: _npy_shape(archive.zip.open(f"{name}.npy")) for name in names}
        return _archive_table(shapes, lambda name: archive[f"{name}.npy"], options)


def _npy_shape(file: IO[bytes]) -> tuple[int, ...] | None:
    """Return an array's shape without loading it, or None unless it holds numbers."""
    npy = np.lib.format
    is_old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
    return shape if dtype.kind in "iufc" else None


def mat_table(path: Path, options: Request) -> Table:
    """Read MATLAB variables, up to ``-v7``. The field x of a struct s is called ``s.x``.

    SciPy reads only ``-v4`` for us. In later files it cannot list a struct's fields without loading
    them, fails on an object such as a string, and crashes on a damaged type.
    """
    from scipy.io import matlab

    if 0 in (content := path.read_bytes())[:4]:  # Later versions begin with text.
        listed = {n: shape if kind == "double" else None for n, shape, kind in matlab.whosmat(path)}
        return _archive_table(listed, lambda n: matlab.loadmat(path, variable_names=n)[n], options)
    order = "<" if content[126:128] == b"IM" else ">"
    variables = _mat_parts((_MAT_ARRAY, memoryview(content)[128:]), order)
    found = {name: (shape, top) for top in variables for name, shape, _ in _mat_arrays(top, order)}

    def load(name: str) -> np.ndarray:
        shape, array = next(e[1:] for e in _mat_arrays(found[name][1], order) if e[0] == name)
        (_, flags), _, _, *parts = _mat_parts(array, order)
        is_complex = bool(struct.unpack_from(f"{order}I", flags)[0] & 0x800)
        if len(parts) != 1 + is_complex or any(kind not in _MAT_TYPES for kind, _ in parts):
            raise ValueError("an array's type or length is damaged")
        real, *imag = (np.frombuffer(data, order + _MAT_TYPES[kind]) for kind, data in parts)
        return (real + 1j * imag[0].reshape(real.shape) if imag else real).reshape(shape, order="F")

    return _archive_table({name: found[name][0] for name in found}, load, options)


def _mat_parts(element: Element, order: str, limit: int = MAX_FILE_BYTES) -> list[Element]:
    """Split an element of a MAT-file. Each part begins with a tag of its type and size."""
    (kind, data), unpacker = element, zlib.decompressobj()
    if kind == _MAT_COMPRESSED:  # Whatever the limit, there is room for the name and the shape.
        data = memoryview(unpacker.decompress(data, limit + 4096))[8:]
    if kind != _MAT_ARRAY and not unpacker.eof and (kind != _MAT_COMPRESSED or len(data) < limit):
        raise ValueError("a variable is damaged or truncated")
    parts: list[Element] = []
    while len(data) >= 8 and len(parts) < _MAT_MAX_PARTS:
        kind, size = struct.unpack_from(f"{order}2I", data)
        # A small part lies within its tag. The others are padded to 8 bytes, unless compressed.
        parts.append((kind & 0xFFFF, data[4:8][: kind >> 16] if kind >> 16 else data[8 : 8 + size]))
        data = data[8 if kind >> 16 else 8 + size + (0 if kind == _MAT_COMPRESSED else -size % 8) :]
    return parts


def _mat_arrays(array: Element, order: str, name: str = "") -> Iterator[tuple[str, Any, Element]]:
    """Yield the name and the shape of an array, or of each field if it is one struct.

    An array's parts are its flags, shape, name and contents (MathWorks, "MAT-File Format"). The
    flags end in the class: 2 is a struct, 6 to 15 are numbers, and 17 is an object with no shape.
    """
    parts = [data for _, data in _mat_parts(array, order, limit=0)]
    flags = struct.unpack_from(f"{order}I", parts[0])[0] if parts else 0
    if 0 < flags & 0xFF < 17 and (name := name or str(parts[2], "latin-1")):
        shape = tuple(np.frombuffer(parts[1], f"{order}u4").tolist())
        if flags & 0xFF == 2 and shape == (1, 1):
            (_, length), (_, keys), *fields = _mat_parts(array, order)[3:]
            padded = np.frombuffer(keys, f"S{struct.unpack(f'{order}I', length)[0] or 1}")
            for key, field in zip(padded, fields, strict=False):
                yield from _mat_arrays(field, order, f"{name}.{key.decode('latin-1')}")
        else:  # The flag 0x200 marks true and false.
            yield name, shape if 6 <= flags & 0x2FF <= 15 else None, array


def hdf5_table(path: Path, options: Request) -> Table:
    """Read MATLAB's ``-v7.3``, or other HDF5. The field x of a struct s is called ``s.x``."""
    import h5py

    datasets = {}

    def shape(item: Any) -> tuple[int, ...] | None:
        kind = item.attrs.get("MATLAB_class", "double")
        is_number = _MATLAB_NUMBERS.match(kind.decode() if isinstance(kind, bytes) else kind)
        is_stored = item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag")
        is_special = "MATLAB_empty" in item.attrs or "MATLAB_sparse" in item.parent.attrs
        is_elsewhere = item.external or item.is_virtual
        return item.shape if is_number and is_stored and not (is_special or is_elsewhere) else None

    def note(place: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not place.startswith("#"):
            datasets[place.replace("/", ".")] = item

    def load(name: str) -> np.ndarray:
        array = np.asarray(datasets[name][()])
        array = array["real"] + 1j * array["imag"] if array.dtype.names else array
        return array.T if "MATLAB_class" in datasets[name].attrs else array  # It is column-major.

    with h5py.File(path, "r") as file:
        file.visititems(note)
        return _archive_table({name: shape(item) for name, item in datasets.items()}, load, options)


def _archive_table(listed: Shapes, load: Loader, options: Request) -> Table:
    """Return the chosen arrays, with the axis and the rate that are stored beside them."""
    variable, time, sweep = options.variable, options.time, options.frequencies
    shapes = {name: shape for name, shape in listed.items() if shape is not None}
    sizes = {name: math.prod(shape) for name, shape in shapes.items()}
    fields = {name: name.rpartition(".")[2] for name in shapes}
    found = ", ".join(f"{name} {shape or '(no array)'}" for name, shape in listed.items())
    unclear = Refusal(f"choose arrays of numbers with variable=; it holds {found or 'none'}")

    # By names and shapes alone, tell the samples from the vectors that may be their axis.
    arrays = [name for name in sizes if sizes[name] > 1]
    vectors = [name for name in arrays if sizes[name] == max(shapes[name])]
    clocks = [n for n in vectors if (n == time if time else is_time(fields[n]))]
    sweeps = [n for n in vectors if (n == sweep if sweep else may_be_frequency(fields[n]))]
    untimed = [name for name in arrays if name not in clocks] or arrays
    # Beside a plain array, the shorter fields of a struct are its settings.
    longest = max((sizes[name] for name in untimed if "." not in name), default=0)
    untimed = [name for name in untimed if "." not in name or sizes[name] >= longest]
    chosen = [name for name in untimed if name not in sweeps] or untimed
    if variable is not None:
        chosen = [variable] if isinstance(variable, str) else list(variable)
    if not chosen or not set(chosen) <= set(arrays) or (variable is None and len(chosen) > 1):
        raise unclear
    shape = shapes[chosen[0]]
    beside = [name for name in vectors if name not in chosen]
    clocks = [n for n in beside if n in clocks and time is not False and sizes[n] == max(shape)]
    sweeps = [n for n in beside if n in sweeps and sweep is not False and sizes[n] in shape]
    check_count(sum(sizes[name] for name in chosen + clocks + sweeps))

    # A vector called f or w may as well be a second signal, unless it sweeps beside complex values.
    loaded = {name: load(name) for name in chosen + clocks + sweeps}
    if not sweep:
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
    names += [name if name in (time, sweep) else fields[name] for name in clocks + sweeps]
    if len(set(map(len, columns))) > 1:
        raise Refusal(f"the arrays differ in length: {found}; choose others with variable=")

    # Only one rate that is surely theirs is binding. Times overrule any others.
    ranked = [*_stored_rates([n for n in shapes if sizes[n] == 1], load, chosen, variable is None)]
    best = sorted({rate for rank, rate in ranked if rank == max(ranked)[0]})
    own, best = (best * len(names), []) if len(best) == 1 and max(ranked)[0] else ([], best)
    has_axis = len(chosen) == 1 or bool(clocks or sweeps) or any(map(is_time, chosen))
    ports = array.shape[:2] if array.ndim == 3 else ()
    return Table(names, columns.__getitem__, rates=own, stated=best, has_axis=has_axis, ports=ports)


def _stored_rates(scalars: list[str], load: Loader, chosen: list[str], is_only: bool) -> Iterator:
    """Yield the rates that may be those of the chosen arrays, with a rank that is 0 if in doubt.

    For ``ecg``, ``ecg_fs`` outranks ``fs``. ``ppg_fs`` counts only if ``ecg`` is the only array.
    """
    spelt = {name: " ".join(words(name)) + " " for name in scalars + chosen}
    for name in scalars:
        field, rate = words(name.rpartition(".")[2]), _RATE_VARIABLE.fullmatch(spelt[name])
        is_own = rate and all(spelt[array].startswith(rate[1]) for array in chosen)
        is_rate = rate and (is_own or is_only or rate[2].split() == field)
        power = 1 if is_rate else _RATE_POWERS.get("".join(field))
        if power and 1e-100 < (value := float(load(name).real.item())) < 1e100:
            yield 1 + len(rate[1]) if rate and is_own else 0, value**power


def _channels_first(array: np.ndarray, length: int | None = None) -> np.ndarray:
    """Put the samples last. Their axis has the `length` of a sweep, or is the longer of two."""
    shape = array.shape
    if length is None or array.ndim == 1:
        array, length = np.atleast_2d(array.squeeze()), max(shape, default=1)
        if array.ndim > 2 or array.size < 2:
            raise Refusal(f"the array has shape {shape}; save a vector or a matrix of samples")
    if array.shape.count(length) > 1 or length not in (array.shape[0], array.shape[-1]):
        raise Refusal(f"the array {shape} is square, or has no clear axis of samples; reshape it")
    return array if array.shape[-1] == length else np.moveaxis(array, 0, -1)
