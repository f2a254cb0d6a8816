"""The columns that are no channels: time, row numbers and frequency."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...checks import warn
from . import names
from .pairs import complex_part, pair
from .table import LEAVE_OUT, Key, Table
from .timing import is_monotonic, looks_like_time, rises, sample_rate


def find_frequency(table: Table, left: list[int]) -> int | None:
    """Return the column that is the frequency axis of complex values among the others."""
    found = [k for k in left if names.may_be_frequency(table.label(k))]
    for k in sorted(found, key=lambda k: not names.is_frequency(table.label(k)))[:3]:
        others = [m for m in left if m != k]
        if holds(table, k, is_monotonic) and (
            any(len(parts) == 2 for parts in pair(table, others, response=True))
            or any(holds(table, m, np.iscomplexobj) for m in others)
        ):
            return k
    return None


def find_clocks(table: Table, left: list[int], time: Key | None) -> list[int]:
    """Return the columns that hold time, the most trusted first."""
    if time is False or (time is None and not table.has_axis):
        return []
    numeric = [k for k in left if k not in table.dates]
    named = [k for k in range(len(table.names)) if names.is_time(table.names[k])]
    named.sort(key=lambda k: not names.mentions_time(table.names[k]))

    def is_likely(k: int) -> bool:
        if names.has_time_unit(table.label(k)):  # but intervals between heartbeats are a channel
            if k == left[0]:
                return holds(table, k, lambda t: len(t) > 2 and (rises(t) or np.ptp(t) == 0))
            return holds(table, k, lambda t: len(t) > 3 and rises(t))
        is_upper_case = k == left[0] and names.has_time_unit(table.label(k).lower())  # X(S)
        if is_upper_case or names.mentions_time(table.names[k]):
            return holds(table, k, looks_like_time)
        return k == left[0] and bool(table.stated) and holds(table, k, has_stated_step)

    def has_stated_step(times: np.ndarray) -> bool:
        unit = names.PER_SECOND.get(table.label(left[0]).casefold(), 1)  # as in a bare "min"
        steps = (_step(times) * rate / unit for rate in table.stated)
        return rises(times) and any(map(_same_unit, steps))

    likely = [k for k in numeric if len(left) > 1 and k not in named and is_likely(k)]
    found = list(dict.fromkeys([*named, *likely, *table.dates]))
    if time is not None:
        found.insert(0, table.find(time))
    if not found:
        return []
    first = found[0]

    def keeps_pace(times: np.ndarray) -> bool:
        if not holds(table, first, rises):  # there is nothing to compare with
            return rises(times)
        return rises(times) and _same_unit(_step(times) / (_step(table.column(first)) or math.inf))

    def is_clock(k: int) -> bool:
        if k in table.dates or (k not in found and table.names[k] != table.names[first]):
            return k in table.dates
        if k not in found:  # some programs repeat the time before every channel
            return holds(table, k, lambda times: np.array_equal(times, table.column(first)))
        is_plain = names.mentions_time(table.names[k]) or first in table.dates
        return holds(table, k, rises if is_plain and k in named else keeps_pace)

    clocks = [first, *(k for k in dict.fromkeys(found + left) if k != first and is_clock(k))]
    if time is None and not set(named) <= set(clocks):
        raise _rivals(table, named)
    return clocks


def find_counters(table: Table, left: list[int], clocks: list[int], guess: bool) -> list[int]:
    """Return the columns of row numbers. With `guess`, the first column needs no such name."""
    found = []
    for k in left if len(left) > 1 and table.has_axis else ():
        is_named = any(table.names) and names.is_counter(table.names[k])
        is_first = guess and k == left[0] and all(k < clock for clock in clocks)
        if is_named or (is_first and table.stated and not clocks):
            if holds(table, k, _counts):
                _check_counter(table, k)
                found.append(k)
        elif (
            is_first
            and clocks
            and holds(table, k, lambda n: _counts(n) and np.ptp(np.diff(n)) == 0)
        ):
            found.append(k)
    return found


def _check_counter(table: Table, k: int) -> None:
    """Refuse row numbers that jump, unless they start again at a power of 2 or a round number."""
    values = table.column(k).real
    low, high = values.min(), values.max()
    period = high + 1 - low
    may_wrap = low in (0, 1) and not (math.log2(period) % 1 and period % 10)
    wraps = (values[:-1] == high) & (values[1:] == low) & may_wrap
    if (jumps := (np.diff(values) != 1) & ~wraps).any():
        row = 1 + int(jumps.argmax())
        raise ValueError(
            f"{table.place(row)}: the row numbers jump from {values[row - 1]:.0f} to "
            f"{values[row]:.0f}; restore the rows, or choose the channels with columns="
        )


def refuse_unnamed_axis(table: Table, left: list[int]) -> None:
    """Stop at a first column that may be an axis, though nothing says so."""
    if len(left) < 2 or not table.has_axis or complex_part(table.names[left[0]])[0]:
        return
    k, values = left[0], table.column(left[0])
    column = f"from {table.place(0)} on, column {table.names[k] or k!r}"
    climbs = len(values) > 7 and is_monotonic(values) and values[-1] > values[0]
    is_swept = climbs and len(left) > 2 and values[0] > 0 and looks_like_time(np.log(values))
    if names.is_frequency(table.label(k)) and (rises(values) or rises(-values)):
        raise ValueError(
            f"{column} is a frequency, but it is not one sweep of a complex response; name the "
            f"parts with frequencies={k}, columns= and imag=, pass frequencies={k} alone for the "
            "other columns as they are, or time=False if it is a channel"
        )
    if looks_like_time(values):
        meaning = f"time={k} if it is time in seconds"
        if _counts(values):
            meaning = f"time={k} if it is row numbers (with rate=, if known)"
            if len(left) > 2 and holds(table, left[1], looks_like_time):
                meaning = f"time={left[1]} if it is row numbers and the next is time in seconds"
        raise ValueError(
            f"{column} rises steadily; pass {meaning}, frequencies={k} if it is "
            "in Hz, time=False if it is a channel, or choose the channels with columns="
        )
    if is_swept and not table.names[k]:
        raise ValueError(
            f"{column} rises like a sweep; pass frequencies={k} if it is in Hz (with columns= and "
            "imag= for the two parts), or time=False if it is a channel"
        )
    is_calendar = names.bare(table.names[k]) in ("year", "yr", "yy", "month", "day", "date")
    if is_calendar and (rises(values) or np.all(values == values[0])):
        raise ValueError(f"{column} is part of a date; choose with columns=, and pass rate=")
    is_nameless = names.bare(table.names[k]) in ("", "x", "x-axis", "x_value")
    if is_nameless and len(values) > 7 and rises(values) and len(np.unique(values)) > 3:
        warn(f"{column} keeps rising, but is read as a channel; say what it is with time=")


def find_rate(table: Table, clocks: list[int], is_counted: bool) -> float | None:
    """Return the rate that the clocks give. `is_counted` says that no row is lost."""
    results, errors = [], []
    for k in clocks:
        try:
            results.append((k, *_clock_rate(table, k)))
        except ValueError as error:
            errors.append(error)
    results = [result for result in results if result[1]]
    # A column whose unit is known settles the unit of the others.
    results.sort(key=lambda r: r[0] not in table.dates and not names.per_second(table.label(r[0])))
    stated = sorted(set(table.stated))
    if errors and not results:
        # Samples that arrive in bursts have uneven times, but the stated rate on average.
        is_bursts = is_counted and len(stated) == 1
        if not (is_bursts and holds(table, clocks[0], lambda t: _same_unit(_step(t) * stated[0]))):
            raise errors[0]
        warn(f"the times are uneven but no row is lost, so the stated {stated[0]:g} Hz is used")
    if not results:
        if len(stated) > 1:
            warn(f"the file states several rates, {stated} Hz; choose one with rate=")
        return stated[0] if len(stated) == 1 else None
    _, rate, note = results[0]
    if not all(_same_unit(other / rate) for _, other, _ in results):
        raise _rivals(table, clocks)
    if stated and not any(abs(other / rate - 1) < 0.01 for other in stated):
        note = f"the file states {stated[0]:g} Hz, but its times give {rate:g} Hz, which is used"
    if note:
        warn(note)
    return rate


def _clock_rate(table: Table, k: int) -> tuple[float, str]:
    """Return the rate of one column (0 for row numbers), and what to warn of."""
    try:
        times, label, note = table.column(k), table.label(k), ""
    except ValueError as error:  # columns= would not keep this one from being read
        raise ValueError(str(error).replace(LEAVE_OUT, "pass rate=")) from None
    if np.iscomplexobj(times) and times.imag.any():
        raise ValueError(f"column {k} is complex, so it cannot be time; check time=")
    times = times.real
    if not 1e-100 < max(times.max(), -times.min()) < 1e100 and times.any():
        raise ValueError(f"the values of column {k} are out of range for times; check time=")
    is_samples = any(word in ("samples", "sequence") for word in names.words(label))
    unit = 1.0 if k in table.dates else None if is_samples else names.per_second(label)
    if unit is None and (is_samples or not names.is_time(label)) and _counts(times):
        _check_counter(table, k)
        return 0.0, ""
    if unit is None and (step := _step(times)) > 0:
        for rate in table.stated:
            if _same_unit(step * rate) and step * rate > 2:
                unit = 1e3 ** round(math.log(step * rate, 1e3))
                note = f"the times have no unit; 1/{unit:g} s fits the stated {rate:g} Hz"
        as_days = 86_400 * step
        if (
            36_526 < times[0] < 55_000
            and abs(as_days - round(as_days)) < 0.01 < as_days
            and round(step, 3) != round(step, 7)
        ):
            note = (
                note or "the times are read as seconds; add '(d)' if they are a spreadsheet's days"
            )
        if unit is None and abs(times[0]) > 1e11:
            raise ValueError(
                f"{table.place(0)}: the time {times[0]:.0f} is too large to be in seconds; put its "
                "unit in the header, as in 'time (ms)', or pass rate="
            )
    rate, jitter = sample_rate(times, unit or 1.0, table.place, table.stated)
    if jitter:
        note = f"the time steps vary by up to {100 * jitter:.2g} %; {rate:.6g} Hz is the mean rate"
    return rate, note


def holds(table: Table, k: int, test: Callable[[np.ndarray], object]) -> bool:
    """Test a column that may be unreadable, which is reported only if the column is needed."""
    with suppress(ValueError):
        return bool(test(table.column(k)))
    return False


def _counts(values: np.ndarray) -> bool:
    if len(values) < 3 or np.iscomplexobj(values) or values[0] % 1 or values[1] % 1:
        return False
    return np.mean(np.diff(values) == 1) > 0.6 and not np.any(values % 1)


def _step(times: np.ndarray) -> float:
    return float((times[-1] - times[0]).real) / max(len(times) - 1, 1)


def _same_unit(ratio: float) -> bool:
    """Tell whether a ratio is near 1, or would be if the two had the same prefix."""
    return 0 < ratio < math.inf and abs(math.remainder(math.log10(ratio), 3)) < 0.02


def _rivals(table: Table, clocks: list[int]) -> ValueError:
    found = [table.names[k] or k for k in clocks]
    return ValueError(f"{found} all look like time; choose with time= and columns=")
