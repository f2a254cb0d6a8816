"""What all formats share: the table that each is reduced to, the options, and the refusals."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .labels import bare_name

# These limits keep a wrong or damaged file from filling a laptop's memory.
MAX_FILE_BYTES = 2**28
MAX_FILE_VALUES = 2**24

MAX_DECIBELS = 6000  # A larger gain is near the overflow of float64.

# Instruments that follow the SCPI standard write these numbers for an overload and for NaN.
_OVERLOADS = (9.9e37, 9.91e37)

LEAVE_OUT = "leave the column out with columns= if it is a spare channel"

Key = str | int  # A user gives a column by its name or by its index.
Header = str | Sequence[str] | Mapping[Key, str]
Place = Callable[[int], str]  # It says where a row is in the file, for messages.


class Refusal(ValueError):
    """Why a file is not read, and what to do about it. Users see it as a plain ValueError."""


class Request(NamedTuple):
    """What the user asks for: the options of `read`, which describes them."""

    columns: Key | Sequence[Key] | None
    imag: Key | Sequence[Key] | None
    variable: str | Sequence[str] | None
    time: Key | None
    frequencies: Key | None
    rate: float | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    skip: int | None


@dataclass(frozen=True)
class Table:
    """Columns that are converted on demand, so that a flaw in an unused one does no harm.

    Attributes
    ----------
    names, units
        As the file gives them, or empty strings.
    load
        Returns the numbers of a column, unchecked. Dates come as seconds.
    remarks, dates
        The columns that hold no samples, and those that hold dates or clock times.
    rates
        The rate of each column, where the format has a field for it.
    stated
        The rates that were found in free text. A time column overrules them.
    has_axis
        False where every column is known to be a channel.
    ports
        The numbers of outputs and inputs of a network.
    """

    names: Sequence[str]
    load: Callable[[int], np.ndarray]
    place: Place = "sample {}".format
    units: Sequence[str] = ()
    remarks: Sequence[int] = ()
    dates: Sequence[int] = ()
    rates: Sequence[float] = ()
    stated: Sequence[float] = ()
    has_axis: bool = True
    ports: tuple[int, ...] = ()
    _checked: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def filled(self) -> list[int]:
        """The columns that hold samples or an axis."""
        return [k for k in range(len(self.names)) if k not in self.remarks]

    def column(self, k: int) -> np.ndarray:
        """Return a column as float64 or complex128, unless a value is missing."""
        if k not in self._checked:
            values = self.load(k)
            is_missing = ~np.isfinite(values)
            for overload in _OVERLOADS if values.dtype.kind == "f" else ():
                is_missing |= (values == overload) | (values == -overload)
            if is_missing.any():
                where = f"{self.place(int(is_missing.argmax()))}, column {self.names[k] or k!r}"
                raise Refusal(f"{where}: missing or infinite value; fill it in, or {LEAVE_OUT}")
            kind = complex if np.iscomplexobj(values) else float
            self._checked[k] = values.astype(kind, copy=False)
        return self._checked[k]

    def real(self, k: int, way_past: str = LEAVE_OUT) -> np.ndarray:
        """Return an axis or a part of a channel. `way_past` is the advice for a flawed cell."""
        try:
            values = self.column(k)
        except Refusal as error:
            raise Refusal(str(error).replace(LEAVE_OUT, way_past)) from None
        if np.iscomplexobj(values) and values.imag.any():
            raise Refusal(f"column {k} is complex, so it is no axis and no part; choose another")
        return values.real

    def holds(self, k: int, test: Callable[[np.ndarray], object]) -> bool:
        """Test a column. A flawed one fails, and its flaw is reported only if it is needed."""
        with suppress(ValueError):
            return bool(test(self.column(k)))
        return False

    def label(self, k: int) -> str:
        """Return a column's name with its unit."""
        unit = self.units[k].strip("()[]- ") if self.units else ""
        return f"{self.names[k]} ({unit})" if unit else self.names[k]

    def naming(self, k: int, unit: str) -> str:
        """Return the option that gives a column a unit, as advice."""
        return f"header={{{k}: {f'{self.label(k)} ({unit})'!r}}}"

    def with_header(self, header: Header) -> "Table":
        """Return the table with the user's names, which replace the file's names and units."""
        header = header.split(",") if isinstance(header, str) else header
        names, units = list(self.names), list(self.units or [""] * len(self.names))
        for key, name in header.items() if isinstance(header, Mapping) else enumerate(header):
            names[self.find(key)], units[self.find(key)] = str(name).strip(), ""
        return replace(self, names=names, units=units)

    def find(self, key: Key) -> int:
        """Return the index of the column that a user means."""
        names = self.names
        if isinstance(key, str):
            # The exact spelling comes first, because "V" and "v" may both be there.
            for form in str, str.casefold, bare_name:
                wanted = key.strip() if form is str else key.strip().casefold()
                found = [k for k, name in enumerate(names) if name and form(name) == wanted]
                if len(found) > 1:
                    raise Refusal(f"columns {found} are all called {key!r}; choose by index")
                if found:
                    return found[0]
        elif isinstance(key, bool) or not isinstance(key, int | np.integer):
            raise TypeError(f"a column is given by its name or its index, not by {key!r}")
        elif -len(names) <= key < len(names):
            return int(key) % len(names)
        known = f" or a name from {[name for name in names if name][:30]}" if any(names) else ""
        raise Refusal(f"there is no column {key!r}; use an index from 0 to {len(names) - 1}{known}")

    def find_all(self, keys: Key | Sequence[Key] | None) -> list[int]:
        """Return the indices of one column, of several, or of none."""
        if isinstance(keys, str) or not isinstance(keys, Iterable):
            keys = [] if keys is None else [keys]
        return [self.find(key) for key in keys]


def check_count(count: int) -> None:
    """Refuse more values than the limit."""
    if count > MAX_FILE_VALUES:
        raise Refusal(f"{count:,} values are over the limit of {MAX_FILE_VALUES:,}; save less")


def check_bytes(size: int) -> None:
    """Refuse more bytes than the limit."""
    if size > MAX_FILE_BYTES:
        raise Refusal(f"{size:,} bytes are over the limit of {MAX_FILE_BYTES >> 20} MiB; save less")


@contextmanager
def library_errors(kind: str) -> Iterator[list[warnings.WarningMessage]]:
    """Make a refusal of a library's failure, which can be of any type, and collect its warnings."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield caught
    except Refusal:
        raise
    except ImportError as error:
        advice = 'in the clone of cafd, run pip install ".[files]"'
        raise Refusal(f"{kind} files need {error.name}; {advice}") from error
    except Exception as error:
        raise Refusal(f"not a readable {kind} file ({error}); save it again") from error
