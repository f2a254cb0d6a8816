"""Tell the columns of frequency, time and row numbers from the columns of samples."""

import math

import numpy as np

from ..checks import warn
from . import labels
from .channels import pair_by_name
from .table import Key, Refusal, Request, Table

# A column still counts as regular if this share of its steps is: the rest may be dropped rows.
_MOST_STEPS = 0.6
# A shorter column of samples can easily rise by chance.
_TELLING_LENGTH = 8


def find_frequency(table: Table, options: Request) -> int | None:
    """Return the column that the user named, or else a sweep beside complex values."""
    if options.frequencies is not None:
        return None if options.frequencies is False else table.find(options.frequencies)
    if options.time is not None or options.rate is not None or not table.has_axis:
        return None
    named = [k for k in table.filled if labels.may_be_frequency(table.label(k))]
    named.sort(key=lambda k: not labels.is_frequency(table.label(k)))
    for k in named[:3]:  # A wide table may have thousands.
        others = [m for m in table.filled if m != k]
        is_complex = (table.holds(m, np.iscomplexobj) for m in others)
        if table.holds(k, is_monotonic) and (pair_by_name(table, others, True) or any(is_complex)):
            return k
    return None


def find_clocks(table: Table, time: Key | None) -> list[int]:
    """Return the columns that hold time, the most trusted first."""
    if time is False or (time is None and not table.has_axis):
        return []
    names = table.names
    named = [k for k, name in enumerate(names) if labels.is_time(name)]
    named.sort(key=lambda k: not labels.mentions_time(names[k]))
    others = [k for k in table.filled if k not in named and k not in table.dates]
    likely = [k for k in others if len(table.filled) > 1 and _behaves_like_time(table, k)]
    given = [] if time is None else [table.find(time)]
    found = [*given, *named, *likely, *table.dates]
    if not found:
        return []
    first = found[0]

    def is_further_clock(k: int) -> bool:
        if k not in found:  # Some programs repeat the time before every channel.
            is_namesake = names[k] == names[first]
            return is_namesake and table.holds(k, lambda t: np.array_equal(t, table.column(first)))
        if k in table.dates or not table.holds(k, rises):
            return k in table.dates
        # A clock whose name leaves a doubt must keep pace with the first, if that one is sound.
        is_sure = k in named and (labels.mentions_time(names[k]) or first in table.dates)
        if is_sure or not table.holds(first, rises):
            return True
        return is_prefix(mean_step(table.column(k)) / (mean_step(table.column(first)) or math.inf))

    clocks = [k for k in dict.fromkeys(found + table.filled) if k == first or is_further_clock(k)]
    if time is None and not set(named) <= set(clocks):
        raise rival_clocks(table, named)
    return clocks


def _behaves_like_time(table: Table, k: int) -> bool:
    """Judge a column by its values, where its header only hints at time."""
    label, is_first = table.label(k), k == table.filled[0]
    # A unit of time is not enough, since the intervals between heartbeats are a channel.
    if labels.has_time_unit(label) and is_first:
        return table.holds(k, lambda t: len(t) > 2 and (rises(t) or np.ptp(t) == 0))
    if labels.has_time_unit(label):
        return table.holds(k, lambda t: len(t) > 3 and rises(t))
    # The S of "X(S)" may be seconds or siemens.
    if (is_first and labels.has_time_unit(label.lower())) or labels.mentions_time(table.names[k]):
        return table.holds(k, _rises_steadily)
    # Any first column is time if it rises at a stated rate. Its name may be a unit, as "min" is.
    if not (is_first and table.stated and table.holds(k, rises)):
        return False
    step = mean_step(table.column(k)) / labels.PER_SECOND.get(label.casefold(), 1)
    return any(is_prefix(step * rate) for rate in table.stated)


def rival_clocks(table: Table, clocks: list[int]) -> Refusal:
    """Return the refusal of time columns that disagree."""
    found = [table.names[k] or k for k in clocks]
    return Refusal(f"{found} all look like time; choose with time= and columns=")


def find_samples(
    table: Table, options: Request, frequency: int | None, clocks: list[int]
) -> tuple[list[int], bool]:
    """Return the columns of samples, and whether row numbers show that no row is lost."""
    if options.columns is not None:
        chosen = table.find_all(options.columns)
        try:
            return chosen, bool(_row_numbers(table, table.filled, clocks, guess=False))
        except Refusal:  # Choosing the channels is the way past row numbers that jump.
            return chosen, False
    taken = {frequency, *clocks, *table.dates, *table.find_all(options.imag)}
    left = [k for k in table.filled if k not in taken]
    numbers = _row_numbers(table, left, clocks, guess=options.time is not False)
    left = [k for k in left if k not in numbers]
    may_have_axis = all(axis is None for axis in (options.time, options.frequencies, frequency))
    if may_have_axis and table.has_axis and not clocks and len(left) > 1:
        _refuse_unnamed_axis(table, left)
    return left, bool(numbers)


def _row_numbers(table: Table, left: list[int], clocks: list[int], guess: bool) -> list[int]:
    """Return the columns that count the rows, and refuse them if they jump.

    They have a name such as "index". With `guess`, the first column needs none if the file gives
    its rate in another way. But before a clock, one that jumps is taken for a channel.
    """
    if len(left) < 2 or not table.has_axis:
        return []
    found = [k for k in left if any(table.names) and labels.is_row_number(table.names[k])]
    is_steady = table.holds(left[0], lambda n: counts_rows(n) and np.ptp(np.diff(n)) == 0)
    if guess and (is_steady and left[0] < min(clocks) if clocks else table.stated):
        found.append(left[0])
    found = [k for k in found if table.holds(k, counts_rows)]
    for k in found:
        check_row_numbers(table, k)
    return found


def check_row_numbers(table: Table, k: int) -> None:
    """Refuse row numbers that jump, unless they start again at a power of 2 or a round number."""
    values = table.column(k).real
    low, high = values.min(), values.max()
    period = high + 1 - low
    may_wrap = low in (0, 1) and not (math.log2(period) % 1 and period % 10)
    wraps = (values[:-1] == high) & (values[1:] == low) & may_wrap
    if (jumps := (np.diff(values) != 1) & ~wraps).any():
        row = int(jumps.argmax())
        jump = f"the row numbers jump from {values[row]:.0f} to {values[row + 1]:.0f}"
        raise Refusal(f"{table.place(row + 1)}: {jump}; restore the rows, or choose with columns=")


def _refuse_unnamed_axis(table: Table, left: list[int]) -> None:
    """Stop at a first column that may be an axis, though nothing says which."""
    k, name = left[0], table.names[left[0]]
    if labels.complex_part(name)[0]:
        return
    values, word = table.column(k), labels.bare_name(name)
    column = f"from {table.place(0)} on, column {name or k!r}"
    advice = (
        f"frequencies={k} if it is a frequency (with columns= and imag= for the two parts of a "
        "response), time=False if it is a channel, or choose the channels with columns="
    )
    is_long = len(values) >= _TELLING_LENGTH
    if labels.is_frequency(table.label(k)) and (rises(values) or rises(-values)):
        raise Refusal(f"{column} is not one sweep of a complex response; pass {advice}")
    if _rises_steadily(values):
        meaning = f"time={k} if it is time in seconds or row numbers"
        if counts_rows(values) and len(left) > 2 and table.holds(left[1], _rises_steadily):
            meaning = f"time={left[1]} if it is row numbers and the next is time in seconds"
        raise Refusal(f"{column} rises steadily; pass {meaning}, {advice}")
    may_be_sweep = not name and len(left) > 2 and is_long and is_monotonic(values)
    if may_be_sweep and values[0] > 0 and _rises_steadily(np.log(values)):
        raise Refusal(f"{column} rises like a logarithmic sweep; pass {advice}")
    is_calendar = word in ("year", "yr", "yy", "month", "day", "date")
    if is_calendar and (rises(values) or np.all(values == values[0])):
        raise Refusal(f"{column} is part of a date; choose with columns=, and pass rate=")
    is_nameless = word in ("", "x", "x-axis", "x_value")
    if is_nameless and is_long and rises(values) and len(np.unique(values)) > 3:
        warn(f"{column} keeps rising, but is read as a channel; say what it is with time=")


def rises(values: np.ndarray) -> bool:
    """Tell whether values go up, and down in at most a tenth of their steps."""
    ups, downs = (values[1:] > values[:-1]).sum(), (values[1:] < values[:-1]).sum()
    return np.isrealobj(values) and bool(ups > 2 * downs and downs <= 0.1 * (len(values) - 1))


def _rises_steadily(values: np.ndarray) -> bool:
    """Tell whether values rise in mostly equal steps, allowing for rounding and dropped rows."""
    if len(values) < 3 or not rises(values):
        return False
    steps = np.diff(values)
    ups = steps[steps > 0]
    usual = np.median(ups, overwrite_input=True)
    return len(ups) > 1 and np.mean((steps >= 0.5 * usual) & (steps <= 1.5 * usual)) > _MOST_STEPS


def is_monotonic(values: np.ndarray) -> bool:
    """Tell whether values only rise or only fall, with repeats in under a tenth of their steps."""
    signs = np.sign(np.diff(values))
    n_changes = int(np.count_nonzero(signs))
    return np.isrealobj(values) and abs(signs.sum()) == n_changes > 0.9 * len(signs)


def counts_rows(values: np.ndarray) -> bool:
    """Tell whether values are whole numbers that mostly go up by one."""
    if len(values) < 3 or np.iscomplexobj(values) or np.any(values[:2] % 1):
        return False
    return np.mean(np.diff(values) == 1) > _MOST_STEPS and not np.any(values % 1)


def mean_step(times: np.ndarray) -> float:
    """Return the mean step from one time to the next."""
    return float((times[-1] - times[0]).real) / max(len(times) - 1, 1)


def is_prefix(ratio: float) -> bool:
    """Tell whether a ratio is within 5 % of a power of 1000, such as 1, milli or kilo."""
    return 0 < ratio < math.inf and abs(math.remainder(math.log10(ratio), 3)) < 0.02
