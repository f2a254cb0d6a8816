"""What a cell of a text table holds, and the conversion of a column of numbers or of dates."""

import cmath
import re
import warnings
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from .table import LEAVE_OUT, MAX_DECIBELS, Place, Refusal

_REAL = r"(?:\d+(?:[.,'\xa0\u202f]\d+)*\.?|[.,]\d+)(?:[eEdD][+-]?\d+)?"
NUMBER = re.compile(rf"\(?[+-]?{_REAL}(?:[ijIJ]| *[+-]-? *(?:{_REAL})?[ijIJ])?\)?")
MISSING = re.compile(
    r"(?i)[+-]?(nan|inf|infinity)|n/?a|n\.a\.|null|none|missing|err(or)?|[-?.*–—]*"
    r"|#(n/a|nv|div/0!|name\?|[a-z]+!)"
)
NUMBER_LIKE = re.compile(r"\W*\d|.*\d[.,]\d")  # A damaged number matches too.
_PHRASE = re.compile(r"\W*[^\W\d]{2}[^\s:=]*[\s:=]")

# Complex values with blanks or commas inside: 1 + 2i, and 1.0e0,2.0e0 and (-3dB,-45°) of SPICE.
_FLOAT = r"[+-]?\d\.\d+[eE][+-]?\d{1,3}"
_SPACED = re.compile(r"(?<=[\d.])(?: +([+-]) *|([+-]) +)(?=(?:[\d.,]+(?:[eE][+-]?\d+)?)?[ijIJ]\b)")
_TWO_PARTS = re.compile(rf"(?<=\t)({_FLOAT}),\t?({_FLOAT})(?=\s)")
_SIGNED = r"[+-]?\d+\.?\d*(?:e[+-]?\d+)?"
_POLAR_CELL = re.compile(rf"\(({_SIGNED})dB,({_SIGNED})[^\d()]\)")

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|[12]\d{3}-[01]\d"
    rf"|\d\d?[-/ ]{_MONTH}[-/ ](?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}})"
)
_CLOCK = r"\d+:\d\d?(?::\d\d?)?(?:[.,:]\d+)? ?(?:[ap]m)? ?(?:z|utc|gmt)?(?: ?[+-]\d\d:?(?:\d\d)?)?"
_MOMENT = re.compile(
    rf"(?i)[ '\[]*(?:({_DATE})(?:(?:,? +|[t_])({_CLOCK}))?|({_CLOCK})(?: ({_DATE}))?)[ '\]]*"
)
_CLOCK_FIELDS = re.compile(
    r"(\d{1,6}):(\d+)(?::(\d+))?(?:(?:[.,]|:(?=\d{3}))(\d+))? ?([ap]m)? ?[a-z]*"
    r"(?: ?([+-])(\d\d):?(\d\d)?)?"
)
_DAY = 86_400 * 10**6  # Times are added up in whole microseconds, so that no digit is lost.


def is_word(cell: str) -> bool:
    """Tell a word from a number, a damaged number or a missing value."""
    return not MISSING.fullmatch(cell) and bool(_PHRASE.match(cell) or not NUMBER_LIKE.match(cell))


def is_moment(cell: str) -> bool:
    """Tell whether a cell is a date, a clock time or both."""
    return bool(_MOMENT.fullmatch(cell) or re.fullmatch(r" *\d{8}T\d{6}\S* *", cell))


def close_up_complex(text: str) -> str:
    """Rewrite complex values whose blanks or commas would pass for delimiters."""

    def polar(found: re.Match[str]) -> str:
        gain, phase = float(found[1]), float(found[2])
        if gain > MAX_DECIBELS or cmath.isinf(phase):
            return "inf"
        return f"{cmath.rect(10 ** (gain / 20), np.radians(phase)):.17e}"

    # The quick searches spare most files the slow ones.
    if " " in text and re.search(r"[\d. +-][ijIJ]\b", text):
        text = _SPACED.sub(r"\1\2", text)
    if "\t" in text and "," in text:
        text = _TWO_PARTS.sub(lambda z: f"{complex(float(z[1]), float(z[2])):.17e}", text)
    return _POLAR_CELL.sub(polar, text) if "dB," in text else text


def decimal_mark(columns: list[str], delimiter: str, lines: list[int]) -> str | None:
    """Return the decimal mark of columns, each with a cell on a line, or None if they have none.

    `lines` are the line numbers of the rows.
    """
    text = "\n".join(columns)
    mark = "," if "," in text else "." if "." in text else None
    # Semicolons are the delimiter of the countries where 1.234 is a whole number.
    if mark is None or (mark == "." and delimiter != ";"):
        return mark
    grouped = rf" *[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+ *$"
    if re.search(rf"(?m)^(?!{grouped}).*[{mark}]", text):
        # With both marks an error follows, and it should be about the odd cell out.
        if both := re.search(r"(?:,\d+(\.)|\.\d+(,))\d", text):
            return both[1] or both[2]
        return max(",.", key=text.count)
    row = text.count("\n", 0, text.index(mark)) % len(lines)
    raise Refusal(f"line {lines[row]}: {mark!r} may mark thousands; pass decimal='.' or ','")


def parse_numbers(column: str, mark: str, may_group: bool, place: Place) -> np.ndarray:
    """Convert a column, which has a cell on each line. `may_group` allows thousands separators."""
    other = "," if mark == "." else "."
    text = column
    if may_group and re.search(rf"\d[{other}' \xa0\u202f]\d", text):
        grouped = rf"(?<![\d.,])[1-9]\d{{0,2}}(?:[{other}' \xa0\u202f]\d{{3}})+(?![\d{other}])"
        text = re.sub(grouped, lambda found: re.sub(r"\D", "", found[0]), text)
    # Spoil what Python would accept and a table should not: the other mark, and 1_000.
    text = text.replace(other, "?").replace("_", "?").replace(mark, ".")
    with suppress(ValueError):
        return np.asarray_chkfinite(np.fromiter(map(float, text.split("\n")), float))

    # Some cell is complex, has Fortran's exponent as in 1D-3, or is flawed.
    text = text.lower().replace("i", "j").replace("d", "e").replace("+-", "-")
    values = np.full(text.count("\n") + 1, np.nan, complex)
    for row, (cell, written) in enumerate(zip(text.split("\n"), column.split("\n"), strict=True)):
        # A lone "i" is a word, and "(2)" is an accountant's -2.
        if cell.strip(" +-") != "j" and ("j" in cell or "(" not in cell):
            with suppress(ValueError):
                values[row] = complex(cell)
        if not cmath.isfinite(values[row]):
            raise Refusal(f"{place(row)}: {_flaw(written.strip(), mark)}")
    return values if "j" in text else values.real


def _flaw(cell: str, mark: str) -> str:
    if MISSING.fullmatch(cell):
        return f"missing or infinite value {cell!r}; fill it in, or {LEAVE_OUT}"
    if re.fullmatch(r"[+-]?\d+([.,'\s]\d+)+([eE][+-]?\d{1,2})?", cell):
        return f"{cell!r} does not suit the decimal mark {mark!r}; correct it, or pass decimal="
    return f"{cell[:40]!r} is not a number; correct it, remove the line, or {LEAVE_OUT}"


def parse_moments(cells: list[str], place: Place) -> np.ndarray:
    """Convert dates and clock times to seconds since the first."""
    if re.match(r" *\d{4}-\d\d-\d\d", cells[0]):
        # NumPy is quick with ISO dates. It warns of a time zone, which the rest handles.
        with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
            moments = np.array(cells, "datetime64[us]")
            if not np.isnat(moments).any():
                return (moments - moments[0]) / np.timedelta64(1, "s")
    days: list[str] = []
    times = np.empty(len(cells), np.int64)
    for row, cell in enumerate(cells):
        day, times[row] = _day_and_clock(cell) or (None, 0)
        if day is None or (days and bool(day) != bool(days[0])):
            raise Refusal(f"{place(row)}: {cell[:40]!r} is not a time; correct it, or pass rate=")
        days.append(day)
    times -= times[0]
    if not days[0]:  # A clock that goes back by most of a day has passed midnight.
        return (times + _DAY * np.cumsum(np.diff(times, prepend=0) < -0.9 * _DAY)) / 1e6

    # The right order of day, month and year is the one whose longest step is shortest.
    readings = []
    for order in "ymd", "dmy", "mdy":
        with suppress(ValueError):
            ordinals = {day: _ordinal(day, order) for day in set(days)}
            elapsed = np.array([ordinals[day] for day in days]) - ordinals[days[0]]
            readings.append((times + _DAY * elapsed) / 1e6)
    readings.sort(key=lambda reading: abs(np.diff(reading)).max(initial=0))
    # It stays in doubt if another order gives nearly even steps too, as months do.
    rivals = [np.diff(other) for other in readings if not np.array_equal(other, readings[0])]
    if not readings or any(steps.max() < 1.2 * steps.min() for steps in rivals):
        raise Refusal("a date does not exist, or the order of day and month is unclear; pass rate=")
    return readings[0]


def _day_and_clock(cell: str) -> tuple[str, int] | None:
    """Return the date as it is written and the time of day in microseconds, or None."""
    found = _MOMENT.fullmatch(cell)
    if not found:
        with suppress(ValueError):  # ISO 8601 has more forms, such as 20240131T123005.
            found = _MOMENT.fullmatch(datetime.fromisoformat(cell.strip()).isoformat())
    fields = found and _CLOCK_FIELDS.fullmatch((found[2] or found[3] or "0:0:0").lower().strip())
    if not found or not fields:
        return None
    day = found[1] or found[4] or ""
    hours, minutes, seconds, fraction, half, sign, zone_hours, zone_minutes = fields.groups("")
    if not (day or seconds or fraction or half):  # 12:30 may be hours or minutes.
        return None
    if fraction and not seconds:  # 12:30.5 is minutes.
        hours, minutes, seconds = "0", hours, minutes
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    zone = int(f"{sign}1") * (60 * int(zone_hours or 0) + int(zone_minutes or 0))
    whole = 3600 * hour + 60 * (int(minutes) - zone) + int(seconds or 0)
    return day, whole * 10**6 + int(fraction.ljust(6, "0")[:6])


def _ordinal(day: str, order: str) -> int:
    """Return the number of a day, if its parts can be in this order. Else raise ValueError."""
    parts = (re.findall(r"\d+|[a-z]+", day.lower()) + ["1"])[:3]
    year, month, number = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(number) > 2 or (order == "ymd" and month.isalpha()):
        raise ValueError
    index = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000  # This is POSIX's rule.
    return date(century + int(year), index, int(number)).toordinal()
