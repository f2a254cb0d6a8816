"""From the chosen columns to channels, of which a complex one may take two columns."""

import re
from itertools import product

import numpy as np

from ..checks import warn
from .labels import complex_part, response_part, words
from .table import MAX_DECIBELS, Key, Refusal, Request, Table, check_count

# A channel is one column, or the real and imaginary parts, or gain and phase.
Channels = list[tuple[int, ...]]


def pair_columns(table: Table, options: Request, chosen: list[int], is_response: bool) -> Channels:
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
        # The only two parts of a response need share no more than their first word and their
        # numbers: "|Z| (Ohm), Phase" or "Z'(a), Z''(b)", but not "Re S11, Im S21".
        is_lone = is_response and len(free) == len(seconds) == 1
        for k, m in product(free, seconds):
            shared = {*stems[m][:1], *(word for word in stems[m] if word.isdigit())}
            is_match = stems[k] == stems[m] or (is_lone and shared <= set(stems[k]))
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


def convert_channels(table: Table, channels: Channels, is_response: bool) -> list[np.ndarray]:
    """Return the values of each channel."""
    length = len(table.column(channels[0][0]))
    check_count(length * len(channels))
    if length < 2:
        raise Refusal(f"{table.place(0)} is the only sample; a signal needs at least two")
    return [_channel(table, parts, is_response) for parts in channels]


def name_channels(table: Table, channels: Channels) -> tuple[str, ...]:
    """Return the names of the channels, if all have one."""
    names = [[table.names[k] for k in parts] for parts in channels]
    return tuple(map("+".join, names)) if all(map(all, names)) else ()


def _channel(table: Table, parts: tuple[int, ...], is_response: bool) -> np.ndarray:
    """Join the parts of a channel. In a response, their headers say what they are."""
    if len(parts) == 1:
        return table.column(parts[0])
    first, second = map(table.real, parts)
    if is_response and table.label(parts[1]).startswith("-"):  # Chemists write -Im(Z).
        second = -second
    if is_response and response_part(table.label(parts[1]))[0] == "phase":
        return _magnitude(table, parts[0]) * np.exp(1j * second * _phase_unit(table, parts[1]))
    return first + 1j * second


def _magnitude(table: Table, k: int) -> np.ndarray:
    gain, label = table.real(k), table.label(k)
    if re.search(r"dB|(?<![a-zA-Z])(db|DB)", label):
        if gain.max() > MAX_DECIBELS:
            raise Refusal(f"{label!r} reaches {gain.max():g}, which cannot be in dB; correct it")
        return 10 ** (gain / 20)
    if gain.min() < 0 or "log" in words(label):
        raise Refusal(f"{label!r} is no plain magnitude; for dB, pass {table.naming(k, 'dB')}")
    if set(words(label)) == {"gain"}:
        warn(f"{label!r} is read as a ratio; for decibels, pass {table.naming(k, 'dB')}")
    return gain


def _phase_unit(table: Table, k: int) -> float:
    """Return the unit of a column of phases, in radians."""
    label, in_radians = table.label(k), table.naming(k, "rad")
    is_radians = {"rad", "radian", "radians"}.intersection(words(label))
    if not is_radians and not re.search(r"(?i)deg|[°º]", label):
        if abs(table.real(k)).max() <= 2 * np.pi:
            raise Refusal(f"{label!r} has no unit; pass {table.naming(k, 'deg')} or {in_radians}")
        warn(f"{label!r} is read as degrees; for radians, pass {in_radians}")
    return 1.0 if is_radians else np.pi / 180
