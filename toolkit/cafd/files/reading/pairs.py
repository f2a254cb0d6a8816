"""Complex channels from two columns: real and imaginary parts, or gain and phase."""

import re

import numpy as np

from ...checks import warn
from .names import words
from .table import Table

_CARTESIAN = {"re": "real", "real": "real", "im": "imag", "imag": "imag", "imaginary": "imag"}
_POLAR = {
    word: part
    for part, spellings in {
        "phase": "phase phas phz ph phi angle ang arg theta deg degree degrees rad radians",
        "gain": "gain magnitude mag amplitude ampl amp abs mod modulus betrag db lin linear log",
    }.items()
    for word in spellings.split()
}


def complex_part(name: str) -> tuple[str, tuple[str, ...]]:
    """Return "real", "imag" or "", and the words that the two parts have in common."""
    found = words(name)
    part = next((_CARTESIAN[word] for word in found if word in _CARTESIAN), "")
    return part, tuple(word for word in found if word not in _CARTESIAN)


def _response_part(label: str) -> tuple[str, tuple[str, ...]]:
    """Do the same beside a frequency column, where Z', Zreal, |Z| and S21(DB) are parts too."""
    for spelling, plain in [
        (r"''|\"|″", " im "),
        (r"['′]", " re "),
        (r"°", " deg "),
        (r"\|(.*)\|", r"\1 abs "),
        (r"(?i)\b([zyhs])(re|real|im|imag|mod|phz)\b", r"\1 \2"),
    ]:
        label = re.sub(spelling, plain, label)
    part, stem = complex_part(label)
    parts = {_POLAR.get(word) for word in stem}
    part = part or ("phase" if "phase" in parts else "gain" if "gain" in parts else "")
    return part, tuple(word for word in stem if word not in _POLAR)


def pair(table: Table, chosen: list[int], response: bool) -> list[tuple[int, ...]]:
    """Return the columns of each channel. Gain and phase pair up only in a `response`."""
    parts = {
        k: _response_part(table.label(k)) if response else complex_part(table.names[k])
        for k in chosen
    }
    partners: dict[int, int] = {}
    for first, second in ("real", "imag"), ("gain", "phase"):
        free = [k for k in chosen if parts[k][0] == first]
        # Of an amplitude in volts and a gain in dB, the gain is the response.
        free.sort(key=lambda k: not {"db", "gain"}.intersection(words(table.label(k))))
        seconds = [m for m in chosen if parts[m][0] == second]
        for m in seconds:
            found = [k for k in free if parts[k][1] == parts[m][1]]
            if not found and second == "phase" and len(free) == len(seconds) == 1:
                found = free[:] if not parts[m][1] or parts[m][1][0] in parts[free[0]][1] else []
            if found:
                partners[found[0]] = m
                free.remove(found[0])
        if partners:  # gain and phase would say the same again
            break
    imaginary = set(partners.values())
    return [(k, partners[k]) if k in partners else (k,) for k in chosen if k not in imaginary]


def join(table: Table, parts: tuple[int, ...], response: bool) -> np.ndarray:
    """Return the values of a channel. In a `response`, the headers say what its parts are."""
    values = [table.column(k) for k in parts]
    if len(values) == 1:
        return values[0]
    if any(np.iscomplexobj(part) for part in values):
        raise ValueError(f"one of columns {parts} is complex, so it is no part; check columns=")
    first, second = values
    if response:
        labels = [table.label(k) for k in parts]
        second = -second if labels[1].startswith("-") else second  # as in -Im(Z)
        if _response_part(labels[1])[0] == "phase":
            return _gain(first, labels[0]) * np.exp(1j * _radians(second, labels[1]))
    return first + 1j * second


def _gain(values: np.ndarray, label: str) -> np.ndarray:
    found = set(words(label))
    if not re.search(r"dB|(?<![a-zA-Z])(db|DB)", label):
        if values.min() < 0 or "log" in found:
            raise ValueError(
                f"{label!r} is no plain magnitude; if it is in decibels, add '(dB)' to its header"
            )
        if found == {"gain"}:
            warn(f"{label!r} has no unit and is read as a ratio; add '(dB)' to it for decibels")
        return values
    if values.max() > 6000:
        raise ValueError(f"{label!r} reaches {values.max():g}, which cannot be in dB; correct it")
    return 10 ** (values / 20)


def _radians(values: np.ndarray, label: str) -> np.ndarray:
    if {"rad", "radian", "radians"}.intersection(words(label)):
        return values
    if not re.search(r"(?i)deg|[°º]", label):
        if abs(values).max() <= 2 * np.pi:
            raise ValueError(f"{label!r} has no unit; add '(deg)' or '(rad)' to its header")
        warn(f"{label!r} has no unit and is read as degrees; add '(rad)' to it for radians")
    return np.radians(values)
