"""What every format is reduced to, and the size limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .names import bare

MAX_BYTES = 2**28
MAX_VALUES = 2**24

LEAVE_OUT = "leave the column out with columns="

Key = str | int


@dataclass(frozen=True)
class Table:
    """Columns that are converted on demand, so that a flaw in an unused one does no harm."""

    names: Sequence[str]  # "" where the file gives none
    column: Callable[[int], np.ndarray]  # finite float64 or complex128; for `dates`, seconds
    place: Callable[[int], str]  # where a row is in the file, for messages
    units: Sequence[str] = ()
    remarks: Sequence[int] = ()  # columns without samples
    dates: Sequence[int] = ()  # columns of dates or clock times
    rates: Sequence[float] = ()  # of each column, where the format has a field for it
    stated: Sequence[float] = ()  # rates found in free text, which the times overrule
    has_axis: bool = True  # False where every column is known to be a channel
    is_wide: bool = False  # no header and more columns than rows: the channels may be the rows
    ports: tuple[int, ...] = ()  # the outputs and inputs of a network

    def label(self, k: int) -> str:
        """Return a column's name with its unit."""
        unit = self.units[k].strip("()[]- ") if self.units else ""
        return f"{self.names[k]} ({unit})" if unit else self.names[k]

    def find(self, key: Key) -> int:
        """Return the index of the column that a user means."""
        names = self.names
        if isinstance(key, str):
            for form in str, str.casefold, bare:  # "V" and "v" may both be there
                wanted = key.strip() if form is str else key.strip().casefold()
                found = [k for k, name in enumerate(names) if name and form(name) == wanted]
                if len(found) > 1:
                    raise ValueError(f"columns {found} are all called {key!r}; choose by index")
                if found:
                    return found[0]
        elif isinstance(key, bool) or not isinstance(key, int | np.integer):
            raise TypeError(f"a column is given by its name or its index, not by {key!r}")
        elif -len(names) <= key < len(names):
            return int(key) % len(names)
        known = f" or a name from {[name for name in names if name][:30]}" if any(names) else ""
        raise ValueError(
            f"there is no column {key!r}; use an index from 0 to {len(names) - 1}{known}"
        )


def finite(values: np.ndarray, place: Callable[[int], str]) -> np.ndarray:
    """Return a column as float64 or complex128, unless a value is missing."""
    good = np.isfinite(values)
    if values.dtype.kind == "f" and values.size and max(values.max(), -values.min()) > 9e37:
        good &= ~np.isin(abs(values), (9.9e37, 9.91e37))  # an overload and NaN, in SCPI
    if not good.all():
        row = int(good.argmin())
        raise ValueError(
            f"{place(row)}: missing or infinite value ({values[row]}); fill it in, or {LEAVE_OUT}"
        )
    return values.astype(complex if np.iscomplexobj(values) else float, copy=False)


def check_count(count: int) -> None:
    """Refuse more values than the limit."""
    if count > MAX_VALUES:
        raise ValueError(
            f"{count:,} values are over the limit of {MAX_VALUES:,}; save a shorter part"
        )


def check_size(size: int) -> None:
    """Refuse more bytes than the limit."""
    if size > MAX_BYTES:
        raise ValueError(
            f"{size:,} bytes are over the limit of {MAX_BYTES >> 20} MiB; save a shorter part"
        )
