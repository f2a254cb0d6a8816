"""The sample rate, from what a file states and from times that are rounded or that jitter."""

import math

import numpy as np

from ..checks import warn
from . import axis_columns, labels
from .axis_columns import counts_rows, find_row_numbers, is_prefix, mean_step
from .table import Refusal, Request, Table

# Steps that vary by more than this (their standard deviation over their mean) are uneven.
_MAX_JITTER = 0.012
# A clock may gain or lose this much of a step, as one does that is summed step by step.
_DRIFT = 1e-3
# Spreadsheets count days from 1900. These are the years 2000 and 2050.
_SPREADSHEET_DAYS = (36_526, 55_000)
# A larger time, over 3000 years, is a Unix time in a smaller unit than seconds.
_MAX_SECONDS = 1e11


def find_rate(table: Table, options: Request, clocks: list[int], channel: int) -> float | None:
    """Return the rate of a channel: that of the times, else the one that the file states."""
    try:
        rate = _common_rate(table, clocks)
    except ValueError as error:
        # Once the user has chosen the channels, a mere guess at the time must not stop the reading.
        is_guess = options.time is None and not labels.is_time(table.names[clocks[0]])
        if options.columns is None or not is_guess:
            raise
        warn(f"the rate is unknown: {error}")
        rate = None
    declared = table.rates[channel] if table.rates else None
    if rate and declared and abs(rate / declared - 1) > _DRIFT:
        raise Refusal(f"the times give {rate:g} Hz but the file states {declared:g} Hz; pass rate=")
    return rate or declared


def _common_rate(table: Table, clocks: list[int]) -> float | None:
    """Return the rate on which the sound clocks agree, or else the only stated one."""
    rates, notes, errors = {}, {}, []
    for k in clocks:
        try:
            rates[k], notes[k] = _clock_rate(table, k)
        except ValueError as error:
            errors.append(error)
    stated = sorted(set(table.stated))
    if sound := [k for k in rates if rates[k]]:
        # A column whose unit is known settles the unit of the others.
        best = min(sound, key=lambda k: not (k in table.dates or labels.time_unit(table.label(k))))
        rate = rates[best]
        if not all(is_prefix(rates[k] / rate) for k in sound):
            raise Refusal(axis_columns.RIVAL_CLOCKS.format(clocks))
        if stated and not any(abs(other / rate - 1) < 0.01 for other in stated):
            warn(f"the file states {stated[0]:g} Hz, but its times give {rate:g} Hz, which is used")
        elif notes[best]:
            warn(notes[best])
        return rate
    only = stated[0] if len(stated) == 1 else None
    if errors:
        # Samples that arrive in bursts have uneven times, but keep the stated rate on average.
        keeps_rate = only and table.holds(clocks[0], lambda t: is_prefix(mean_step(t) * only))
        if not (keeps_rate and find_row_numbers(table, table.filled, clocks, guess=True)):
            raise errors[0]
        warn(f"the times are uneven but no row is lost, so the stated {only:g} Hz is used")
    if len(stated) > 1:
        warn(f"the file states several rates, {stated} Hz; choose one with rate=")
    return only


def _clock_rate(table: Table, k: int) -> tuple[float, str]:
    """Return the rate of one column, which is 0 for row numbers, and what to warn of."""
    # A clock is read even if columns= leaves it out, so that is no way past a flaw.
    times, label, note = table.real(k, "pass rate="), table.label(k), ""
    if times.any() and not 1e-100 < max(times.max(), -times.min()) < 1e100:
        raise Refusal(f"column {k} is out of range, so it is not time; check time=")
    is_samples = bool({"samples", "sequence"}.intersection(labels.words(label)))
    unit = 1.0 if k in table.dates else None if is_samples else labels.time_unit(label)
    if unit is None and (is_samples or not labels.is_time(label)) and counts_rows(times):
        axis_columns.check_row_numbers(table, k)
        return 0.0, ""
    if unit is None and (step := mean_step(times)) > 0:
        # The times are in seconds, unless a stated rate shows a smaller unit.
        for rate in table.stated:
            if is_prefix(step * rate) and step * rate > 2:
                unit = 1e3 ** round(math.log(step * rate, 1e3))
                note = f"the times have no unit; 1/{unit:g} s fits the stated {rate:g} Hz"
        if unit is None and abs(times[0]) > _MAX_SECONDS:
            raise Refusal(f"times too large for seconds; give a unit: {table.naming(k, 'ms')}")
        # A step that is odd in seconds, but a whole number of seconds if it is in days, is suspect.
        is_days = abs(math.remainder(86_400 * step, 1)) < 0.01 < 86_400 * step
        is_recent = _SPREADSHEET_DAYS[0] < times[0] < _SPREADSHEET_DAYS[1]
        if unit is None and is_days and is_recent and round(step, 3) != round(step, 7):
            note = f"the times are read as seconds; for days, pass {table.naming(k, 'd')}"
    rate, jitter = _even_rate(table, times, unit or 1.0)
    if jitter:
        note = f"the time steps vary by up to {100 * jitter:.2g} %; {rate:.6g} Hz is the mean rate"
    return rate, note


def _even_rate(table: Table, times: np.ndarray, per_second: float) -> tuple[float, float]:
    """Return the rate of evenly spaced times, and the jitter that rounding does not explain.

    Without jitter, the rate is a stated one if that explains the times, and else the roundest that
    does. With jitter it is the mean.
    """
    last, step = len(times) - 1, mean_step(times)
    low, high = np.diff(times).min(), np.diff(times).max()

    def offsets(step: float) -> np.ndarray:
        """Return how far each time is from where even steps would put it."""
        return np.arange(last + 1.0) * -step + times - times[0]

    spread, drift = np.ptp(offsets(step)), abs(offsets(step)).max()
    noise = 4 * np.spacing(max(times.max(), -times.min()))
    rounding = noise if spread <= noise else noise + _resolution(times)
    slack, allowed = rounding + _DRIFT * abs(step), max(rounding, spread)

    def explains(rate: float) -> bool:
        guess = per_second / rate
        return abs(guess - step) * last <= allowed and np.ptp(offsets(guess)) <= allowed

    # However coarse the print, a step about twice as long as another may be a dropped row.
    jumps = high >= 1.75 * low or high - low > 1.6 * slack
    is_even = not jumps and drift <= slack
    is_coarse = 0 <= low <= high <= 1.6 * slack and step > 0 and drift <= slack
    mean, guesses = per_second / (step or math.inf), [*table.stated] if is_even or is_coarse else []
    for n in range(12) if is_even else ():
        # 360 Hz is a round rate, and 0.03 s a round step. The rate gets a digit's head start.
        guesses += float(f"{mean:.{n}e}"), 1 / float(f"{1 / mean:.{max(n - 1, 0)}e}")
    if (rate := next(filter(explains, guesses), None)) or is_even:
        return rate or mean, 0.0

    steps = np.diff(times)
    is_steady = step > 0 and drift <= step * (0.5 + _DRIFT * last)
    if is_steady and steps.std() <= _MAX_JITTER * step and high - low <= 10 * _MAX_JITTER * step:
        return mean, max(high - step, step - low) / step

    # The times are uneven. Point at the oddest step, or at the furthest drift.
    usual = np.quantile(steps, 0.5, method="lower")
    odd = abs(steps - usual) if usual > 0 else -steps
    row = 1 + int(np.argmax(odd >= 0.9 * odd.max()) if jumps else abs(offsets(step)).argmax())
    advice = "restore any lost rows, or resample (time=False returns numeric times as a channel)"
    # A clock that ticks more slowly than the samples repeats its times, but does not stray far.
    is_slow = low == 0 and np.sum(steps == 0) > 1 + 0.05 * last and drift < 0.05 * last * step
    if is_slow or is_coarse or (is_steady and 0.5 * usual < low and high < 1.5 * usual):
        # Where times repeat, a line through all of them is truer than the two ends.
        step = np.polyfit(np.arange(last + 1), times - times[0], 1)[0] if low == 0 else step
        advice += f"; if they jitter or are too coarse, pass the mean rate={per_second / step:.6g}"
    gap = f"from {times[row - 1]:.15g} to {times[row]:.15g}, with steps of {low:.6g} to {high:.6g}"
    raise Refusal(f"{table.place(row)}: uneven time steps, {gap}; {advice}")


def _resolution(times: np.ndarray) -> float:
    """Return the unit of the last digit that the largest time was printed or stored with."""
    if len(times) > 3000:  # The two ends and a thousand times between them tell as much.
        times = np.r_[times[:1000], times[:: len(times) // 1000], times[-1000:]]
    sizes = abs(times[abs(times) > 1e-300])
    decades = 10 ** np.floor(np.log10(sizes))
    is_single = np.array_equal(sizes.astype(np.float32), sizes)
    stored = sizes.max(initial=0) * 2.0**-23 if is_single else 0.0
    for digits in range(15):
        scaled = sizes / decades * 10.0**digits
        if np.all(abs(scaled - np.rint(scaled)) <= 1e-15 * scaled):
            return max(stored, decades.max(initial=0) / 10.0**digits)
    return stored
