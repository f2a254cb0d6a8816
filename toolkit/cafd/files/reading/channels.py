"""Make a recording of the chosen columns of a table."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from ...checks import warn
from ...recording import Recording
from . import axes
from .names import hertz, is_time
from .pairs import join, pair
from .table import Key, Table, check_count


def select(
    table: Table,
    columns: Key | Sequence[Key] | None,
    imag: Key | Sequence[Key] | None,
    time: Key | None,
    frequencies: Key | None,
    rate: float | None,
) -> Recording:
    """Return the recording that the options of `read` pick from a table."""
    names = table.names
    imaginary = [] if imag is None else _find_all(table, imag)
    left = [k for k in range(len(names)) if k not in table.remarks]
    axis = None if frequencies is None or frequencies is False else table.find(frequencies)
    if frequencies is None and time is None and rate is None and table.has_axis:
        axis = axes.find_frequency(table, left)
    response = axis is not None
    clocks = [] if response else axes.find_clocks(table, left, time)
    counters: list[int] = []
    if columns is not None:
        chosen = _find_all(table, columns)
        with suppress(ValueError):  # choosing the channels is the way past row numbers that jump
            counters = axes.find_counters(table, left, clocks, guess=False)
    elif table.is_wide:
        raise ValueError(
            "there are more columns than rows, so the rows may be the channels; save one column "
            f"for each channel, or pass columns=range({len(names)}) to read it as it is"
        )
    else:
        taken = {axis, *clocks, *imaginary, *table.dates}
        left = [k for k in left if k not in taken]
        counters = axes.find_counters(table, left, clocks, guess=time is not False)
        chosen = [k for k in left if k not in counters]
        if time is None and frequencies is None and not clocks and not response:
            axes.refuse_unnamed_axis(table, chosen)
    if not chosen:
        raise ValueError("no column of samples is left; check columns= and time=")
    for k in set(table.dates).intersection(chosen + imaginary):
        raise ValueError(f"column {names[k] or k!r} holds dates; leave it out of columns=")
    if imag is not None and len(imaginary) != len(chosen):
        raise ValueError(f"imag= needs one column for each of the {len(chosen)} in columns=")

    channels: list[tuple[int, ...]] = list(zip(chosen, imaginary, strict=False))
    channels = channels or pair(table, chosen, response)
    if response and columns is None:  # leave out the drive level, the coherence and the like
        paired = [c for c in channels if len(c) == 2 or axes.holds(table, c[0], np.iscomplexobj)]
        channels = paired or channels
    _refuse_mixed_rates(table, chosen + imaginary)
    count = len(table.column(channels[0][0]))
    check_count(count * len(channels))
    rows = [join(table, parts, response) for parts in channels]
    if count < 2:
        raise ValueError(f"{table.place(0)} is the only sample; a signal needs at least two")
    if not response and rate is None:
        rate = _rate(table, clocks, chosen[0], bool(counters), columns is None or time is not None)

    values = np.array(rows[0] if len(rows) == 1 else rows)
    named = all(names[k] for parts in channels for k in parts)
    labels = tuple("+".join(names[k] for k in parts) for parts in channels) if named else ()
    hz = None
    if axis is not None and frequencies is None and not np.iscomplexobj(values):
        axis = None  # a part of a response, such as the gain alone, is no response
    if axis is not None:
        hz = table.column(axis) * hertz(table.label(axis))
        if np.iscomplexobj(hz):
            raise ValueError(f"column {axis} is complex, so it is no frequency; check frequencies=")
        hz.flags.writeable = False
        if columns is None and len(rows) == np.prod(table.ports) > 1:
            values = values.reshape(*table.ports, count)
    values.flags.writeable = False
    return Recording(values, None if rate is None else float(rate), labels, hz)


def _find_all(table: Table, keys: Key | Sequence[Key]) -> list[int]:
    if isinstance(keys, str) or not isinstance(keys, Iterable):
        keys = [keys]
    return [table.find(key) for key in keys]


def _refuse_mixed_rates(table: Table, chosen: list[int]) -> None:
    groups: dict[float, list[Key]] = {}
    for k in chosen if table.rates else ():
        is_unique = table.names[k] and table.names.count(table.names[k]) == 1
        groups.setdefault(table.rates[k], []).append(table.names[k] if is_unique else k)
    if len(groups) > 1:
        choices = ", or ".join(f"columns={keys} for {rate:g} Hz" for rate, keys in groups.items())
        raise ValueError(f"the channels have different rates; pass {choices}")


def _rate(table: Table, clocks: list[int], k: int, is_counted: bool, strict: bool) -> float | None:
    try:
        rate = axes.find_rate(table, clocks, is_counted)
    except ValueError as error:
        if strict or is_time(table.names[clocks[0]]):
            raise
        # The user chose the channels, and nothing but a guess made this column their time.
        warn(f"the rate is unknown: {error}")
        rate = None
    if table.rates and rate is not None and abs(rate / table.rates[k] - 1) > 1e-3:
        raise ValueError(
            f"the times give {rate:g} Hz but the file states {table.rates[k]:g} Hz; choose with "
            "rate="
        )
    return table.rates[k] if table.rates and rate is None else rate
