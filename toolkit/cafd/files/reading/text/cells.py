"""From the cells of a text table to numbers."""

import cmath
import math
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..table import LEAVE_OUT

_REAL = r"(?:\d+(?:[.,'\xa0\u202f]\d+)*\.?|[.,]\d+)(?:[eEdD][+-]?\d+)?"
NUMBER = re.compile(rf"\(?[+-]?{_REAL}(?:[ijIJ]| *[+-]-? *(?:{_REAL})?[ijIJ])?\)?")
MISSING = re.compile(
    r"[+-]?(nan|inf|infinity)|n/?a|n\.a\.|null|none|missing|err(or)?|[-?.*–—]*"
    r"|#(n/a|nv|div/0!|name\?|[a-z]+!)",
    re.IGNORECASE,
)
DIGITS = re.compile(r"\W*\d|.*\d[.,]\d")  # a number, even a damaged one, rather than a word

_FLOAT = r"[+-]?\d\.\d+[eE][+-]?\d{1,3}"
_SPACED = re.compile(r"(?<=[\d.])(?: +([+-]) *|([+-]) +)(?=(?:[\d.,]+(?:[eE][+-]?\d+)?)?[ijIJ]\b)")
_CARTESIAN = re.compile(rf"(?<=\t)({_FLOAT}),\t?({_FLOAT})(?=\s)")
_POLAR = re.compile(r"\(([+-]?\d+\.?\d*(?:e[+-]?\d+)?)dB,([+-]?\d+\.?\d*(?:e[+-]?\d+)?)[^\d()]\)")


def close_up(text: str) -> str:
    """Rewrite complex values whose blanks or commas would pass for delimiters.

    These are ``1 + 2i``, and the ``(-3dB,-45°)`` and ``1.0e0,2.0e0`` between tabs of simulators.
    """

    def polar(found: re.Match[str]) -> str:
        gain, phase = float(found[1]), float(found[2])
        if gain > 6000 or math.isinf(phase):
            return "inf"
        return f"{cmath.rect(10 ** (gain / 20), math.radians(phase)):.17e}"

    if " " in text and re.search(r"[\d. +-][ijIJ]\b", text):
        text = _SPACED.sub(r"\1\2", text)
    if "\t" in text and "," in text:
        text = _CARTESIAN.sub(lambda z: f"{complex(float(z[1]), float(z[2])):.17e}", text)
    return _POLAR.sub(polar, text) if "dB," in text else text


def decimal_mark(texts: list[str], delimiter: str, place: Callable[[int], str]) -> str | None:
    """Return the decimal mark of columns, if they have one and it is no thousands separator."""
    if not any("," in text or "." in text for text in texts):
        return None
    # Semicolons are the delimiter of the countries where 1.234 is a whole number.
    mark = "," if any("," in text for text in texts) else "."
    if mark == "." and delimiter != ";":
        return mark
    grouped = rf" *[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+ *$"
    if any(re.search(rf"(?m)^(?!{grouped}).*[{mark}]", text) for text in texts):
        # With both marks an error follows; let it be about the odd cell out.
        if both := re.search(r"(?:,\d+(\.)|\.\d+(,))\d", "\n".join(texts)):
            return both[1] or both[2]
        return "." if sum(text.count(".") - text.count(",") for text in texts) > 0 else mark
    for text in texts:
        if found := re.search(rf"(?m)^{grouped}", text):
            row = text.count("\n", 0, found.start())
            raise ValueError(
                f"{place(row)}: in {found[0].strip()!r} the {mark!r} may be a decimal mark or a "
                "thousands separator; give the decimal mark with decimal='.' or decimal=','"
            )
    return mark


def numbers(column: str, mark: str, grouping: bool, place: Callable[[int], str]) -> np.ndarray:
    """Convert a column, which has a cell on each line; `grouping` allows thousands separators."""
    other = "," if mark == "." else "."
    text = column
    if grouping and re.search(rf"\d[{other}' \xa0\u202f]\d", text):
        grouped = rf"(?<![\d.,])[1-9]\d{{0,2}}(?:[{other}' \xa0\u202f]\d{{3}})+(?![\d{other}])"
        text = re.sub(grouped, lambda found: re.sub(r"\D", "", found[0]), text)
    # Spoil what Python would accept and a table should not: the other mark, and 1_000.
    text = text.replace(other, "?").replace("_", "?").replace(mark, ".")
    plain = text.split("\n")
    with suppress(ValueError):
        values = np.fromiter(map(float, plain), float, len(plain))
        if np.isfinite(values).all():
            return values

    text = text.lower().replace("i", "j").replace("d", "e").replace("+-", "-")
    found = []
    for row, cell in enumerate(text.split("\n")):
        try:
            value = complex(cell)
        except ValueError:
            value = cmath.nan
        if (
            not cmath.isfinite(value)
            or cell.strip(" +-") == "j"
            or ("(" in cell and "j" not in cell)
        ):
            written = column.split("\n")[row].strip()
            raise ValueError(f"{place(row)}: {_flaw(written, mark)}")
        found.append(value)
    return np.array(found) if "j" in text else np.array(found).real


def _flaw(cell: str, mark: str) -> str:
    if MISSING.fullmatch(cell):
        return f"missing or infinite value {cell!r}; fill it in, or {LEAVE_OUT}"
    if re.fullmatch(r"[+-]?\d+([.,'\s]\d+)+([eE][+-]?\d{1,2})?", cell):
        return (
            f"{cell!r} is not a number with the decimal mark {mark!r}; correct it or, if it has "
            "thousands separators, give the decimal mark with decimal="
        )
    return f"{cell[:40]!r} is not a number; correct it, or {LEAVE_OUT}"
