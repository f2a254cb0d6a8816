"""From the chosen columns to channels, of which a complex one may take two columns."""

import re
from itertools import product

import numpy as np

from ..checks import warn
from .labels import complex_part, frequency_unit, response_part, words
from .table import Key, Refusal, Request, Table, check_count

MAX_DECIBELS = 6000  # A larger gain is near the overflow of float64.

Channel = tuple[int, ...]  # One column, or the real and imaginary parts, or gain and phase.


def pair_columns(
    table: Table, options: Request, chosen: list[int], is_response: bool
) -> list[Channel]:
    """Return the columns of each channel. Gain and phase pair up only in a response."""
    imaginary = table.find_all(options.imag)
    if not chosen:
        raise Refusal("no column of samples is left; check columns= and time=")
    for k in set(table.dates).intersection(chosen + imaginary):
        raise Refusal(f"column {table.names[k] or k!r} holds dates; leave it out of columns=")
    _refuse_mixed_rates(table, chosen + imaginary)
    if options.imag is not None:
        if len(imaginary) != len(chosen):
            raise Refusal(f"imag= needs one column for each of the {len(chosen)} in columns=")
        return list(zip(chosen, imaginary, strict=True))
    pairs = pair_by_name(table, chosen, is_response)
    firsts = [k for k in chosen if k not in pairs.values()]
    # Of a response, leave out the drive level, the coherence and the like.
    if is_response and options.columns is None:
        firsts = [k for k in firsts if k in pairs or table.holds(k, np.iscomplexobj)] or firsts
    return [(k, pairs[k]) if k in pairs else (k,) for k in firsts]


def pair_by_name(table: Table, chosen: list[int], is_response: bool) -> dict[int, int]:
    """Map each real part to its imaginary part or else, in a response, each gain to its phase."""
    parts, stems = {}, {}
    for k in chosen:
        found = response_part(table.label(k)) if is_response else complex_part(table.names[k])
        parts[k], stems[k] = found
    pairs: dict[int, int] = {}
    for first, second in ("real", "imag"), ("gain", "phase"):
        free, seconds = ([k for k in chosen if parts[k] == part] for part in (first, second))
        # Of an amplitude in volts and a gain in dB, the gain is the response.
        free.sort(key=lambda k: not {"db", "gain"}.intersection(words(table.label(k))))
        # The only gain and the only phase need not share all their words: "|Z| (Ohm), Phase".
        is_lone = second == "phase" and len(free) == len(seconds) == 1
        for k, m in product(free, seconds):
            is_match = stems[k] == stems[m] or (is_lone and set(stems[m][:1]) <= set(stems[k]))
            if is_match and k not in pairs and m not in pairs.values():
                pairs[k] = m
        if pairs:  # Gain and phase would say the same again.
            break
    return pairs


def _refuse_mixed_rates(table: Table, chosen: list[int]) -> None:
    groups: dict[float, list[Key]] = {}
    for k in chosen if table.rates else ():
        is_unique = table.names[k] and table.names.count(table.names[k]) == 1
        groups.setdefault(table.rates[k], []).append(table.names[k] if is_unique else k)
    if len(groups) > 1:
        choices = ", or ".join(f"columns={keys} for {rate:g} Hz" for rate, keys in groups.items())
        raise Refusal(f"the channels have different rates; pass {choices}")


def convert_channels(
    table: Table, channels: list[Channel], is_response: bool
) -> tuple[list[np.ndarray], tuple[str, ...]]:
    """Return the values of each channel, and their names if all have one."""
    length = len(table.column(channels[0][0]))
    check_count(length * len(channels))
    rows = [_channel(table, parts, is_response) for parts in channels]
    if length < 2:
        raise Refusal(f"{table.place(0)} is the only sample; a signal needs at least two")
    names = [[table.names[k] for k in parts] for parts in channels]
    return rows, tuple(map("+".join, names)) if all(map(all, names)) else ()


def convert_frequencies(table: Table, k: int) -> np.ndarray:
    """Return a column of frequencies in Hz."""
    if np.iscomplexobj(table.column(k)):
        raise Refusal(f"column {k} is complex, so it is no frequency; check frequencies=")
    return table.column(k) * frequency_unit(table.label(k))


def _channel(table: Table, parts: Channel, is_response: bool) -> np.ndarray:
    """Join the parts of a channel. In a response, their headers say what they are."""
    if len(parts) == 1:
        return table.column(parts[0])
    first, second = map(table.column, parts)
    if np.iscomplexobj(first) or np.iscomplexobj(second):
        raise Refusal(f"one of columns {parts} is complex, so it is no part; check columns=")
    if is_response:
        first_label, second_label = map(table.label, parts)
        second = -second if second_label.startswith("-") else second  # Chemists write -Im(Z).
        if response_part(second_label)[0] == "phase":
            return _magnitude(first, first_label) * np.exp(1j * _radians(second, second_label))
    return first + 1j * second


def _magnitude(gain: np.ndarray, label: str) -> np.ndarray:
    if re.search(r"dB|(?<![a-zA-Z])(db|DB)", label):
        if gain.max() > MAX_DECIBELS:
            raise Refusal(f"{label!r} reaches {gain.max():g}, which cannot be in dB; correct it")
        return 10 ** (gain / 20)
    if gain.min() < 0 or "log" in words(label):
        raise Refusal(f"{label!r} is no plain magnitude; add '(dB)' to the header for decibels")
    if set(words(label)) == {"gain"}:
        warn(f"{label!r} has no unit and is read as a ratio; add '(dB)' to it for decibels")
    return gain


def _radians(phase: np.ndarray, label: str) -> np.ndarray:
    if {"rad", "radian", "radians"}.intersection(words(label)):
        return phase
    if not re.search(r"(?i)deg|[°º]", label):
        if abs(phase).max() <= 2 * np.pi:
            raise Refusal(f"{label!r} has no unit; add '(deg)' or '(rad)' to its header")
        warn(f"{label!r} has no unit and is read as degrees; add '(rad)' to it for radians")
    return np.radians(phase)
