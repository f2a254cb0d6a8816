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

RIVAL_CLOCKS = "columns {} all look like time; choose with time= and columns="


def find_frequency(table: Table, options: Request) -> int | None:
    """Return the column that the user named, or else a sweep beside complex values."""
    if options.frequencies is not None:
        return None if options.frequencies is False else table.find(options.frequencies)
    if options.time is not None or options.rate is not None or not table.has_axis:
        return None
    named = [k for k in table.filled if labels.may_be_frequency(table.label(k))]
    # A wide table may have thousands, so only the three likeliest are tried.
    for k in sorted(named, key=lambda k: not labels.is_frequency(table.label(k)))[:3]:
        others = [m for m in table.filled if m != k]
        is_complex = (table.holds(m, np.iscomplexobj) for m in others)
        is_sweep = table.holds(k, lambda hz: is_monotonic(hz[_rows_at_rest(hz) :]))
        # A flawed sweep is to be mended. If it were passed over, the frequencies would be lost.
        is_flawed = not table.holds(k, len) and (options.columns is None or k < min(others or [0]))
        if (is_sweep or is_flawed) and (pair_by_name(table, others, True) or any(is_complex)):
            return k
    return None


def convert_frequencies(table: Table, k: int) -> np.ndarray:
    """Return a column of frequencies in Hz, without the rows at rest before the sweep."""
    hz = table.real(k, "remove its row") * labels.frequency_unit(table.label(k))
    if n := _rows_at_rest(hz):
        warn(f"{table.place(0)} to {table.place(n - 1)} have the frequency 0, and are left out")
    return hz[n:]


def _rows_at_rest(hz: np.ndarray) -> int:
    """Count the zeros before a sweep. A single one from which the sweep rises belongs to it."""
    n = int(np.argmax(hz != 0))
    return n if is_monotonic(hz[n:]) and (n > 1 or not is_monotonic(hz)) else 0


def find_clocks(table: Table, time: Key | None) -> list[int]:
    """Return the columns that hold time, the most trusted first."""
    if time is False or (time is None and not table.has_axis):
        return []
    names = table.names
    named = [k for k, name in enumerate(names) if labels.is_time(name)]
    named.sort(key=lambda k: not labels.mentions_time(names[k]))
    others = [k for k in table.filled if k not in named and k not in table.dates]
    likely = [k for k in others if len(table.filled) > 1 and _behaves_like_time(table, k)]
    found = [*table.find_all(time), *named, *likely, *table.dates]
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
        raise Refusal(RIVAL_CLOCKS.format(named))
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


def find_samples(table: Table, options: Request, sweep: int | None, clocks: list[int]) -> list[int]:
    """Return the columns that the user chose, or else those that hold samples."""
    if options.columns is not None:
        return table.find_all(options.columns)
    taken = {sweep, *clocks, *table.dates, *table.find_all(options.imag)}
    left = [k for k in table.filled if k not in taken]
    numbers = find_row_numbers(table, left, clocks, guess=options.time is not False)
    left = [k for k in left if k not in numbers]
    may_have_axis = all(axis is None for axis in (options.time, options.frequencies, sweep))
    if may_have_axis and table.has_axis and not clocks and len(left) > 1:
        _refuse_unnamed_axis(table, left)
    return left


def find_row_numbers(table: Table, left: list[int], clocks: list[int], guess: bool) -> list[int]:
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
        raise Refusal(f"{table.place(row + 1)}: {jump}; restore them, or pass columns= and rate=")


def _refuse_unnamed_axis(table: Table, left: list[int]) -> None:
    """Stop at a first column that may be an axis, though nothing says which."""
    k, name = left[0], table.names[left[0]]
    if labels.complex_part(name)[0]:
        return
    values, word = table.column(k), labels.bare_name(name)
    trend, upward = ("rises", values) if rises(values) else ("falls", values[::-1])
    column = f"from {table.place(0)} on, column {name or k!r}"
    advice = f"time=False if it is a channel, or frequencies={k} if it is a frequency"
    if len(left) > 2 and not pair_by_name(table, left, True):
        advice += f", and name the parts: header={{{left[1]}: 'real', {left[2]}: 'imag'}} or "
        advice += f"header={{{left[1]}: 'gain (dB)', {left[2]}: 'phase (deg)'}}"
    if labels.is_frequency(table.label(k)) and rises(upward):
        raise Refusal(f"{column} is not one sweep of a complex response; pass {advice}")
    if trend == "rises":  # Time may come second, after the row numbers.
        is_next = len(left) > 2 and counts_rows(values) and table.holds(left[1], _rises_steadily)
        m = left[1] if is_next else k
        advice = f"time={m} for seconds or a counter, header={{{m}: 'time (ms)'}} for ms, {advice}"

    # A sweep goes up or down, in equal steps or by equal factors, beside the parts of a response.
    has_trend = len(values) >= _TELLING_LENGTH and rises(upward) and len(np.unique(values)) > 3
    has_parts = has_trend and (len(left) > 2 or table.holds(left[1], np.iscomplexobj))
    is_sweep = has_parts and (_rises_steadily(upward) or _rises_steadily(np.log(upward)))
    is_nameless = labels.PLACEHOLDER.fullmatch(word) or labels.may_be_frequency(name)
    if _rises_steadily(values) or (is_sweep and is_nameless):
        raise Refusal(f"{column} {trend} steadily, like times or a sweep; pass {advice}")
    if word in labels.CALENDAR and (rises(values) or np.all(values == values[0])):
        raise Refusal(f"{column} is part of a date; choose with columns=, and pass rate=")
    if is_sweep or (has_trend and is_nameless):
        warn(f"{column} {trend} throughout, but is read as a channel; pass {advice}")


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
