"""What the text around a table states: a rate, a sample interval, a number of samples."""

import re
from collections.abc import Iterator

from ..names import PER_SECOND

_RATE = (
    r"(?:sampl(?:e|ing)|scan|acquisition|frame) ?(?:rate|freq(?:uency)?\.?)|s ?rate|sfreq|fs"
    r"|samples per second|abtast(?:rate|frequenz)"
)
_STEP = (
    r"sampl(?:e|ing) ?(?:interval|period)|(?:time|[tx]) ?(?:interval|step|inc(?:r|rement)?)"
    r"|delta ?[tx]|dt|Δt|abtastintervall"
)
# These mean the sampling only on their own: a heart rate or a trigger interval does not.
_ALONE = r"(?:^|(?<=[#%,;\t\"|!]))\s{0,3}(?:(?P<rate2>rate)|increment|(?P<vague>interval))"
_VALUE = r"(?P<value>(?>(?:\d+(?:[.,]\d+|[ '\xa0]\d{3}(?=\D*Hz))*\.?|\.\d+)(?:e[+-]?\d+)?))"
_UNIT = r"[^\W\d]+(?:/[^\W\d]+)?"
_STATEMENT = re.compile(
    rf"(?:(?<![^\W\d])(?:(?P<rate>{_RATE})|{_STEP})|{_ALONE})"
    rf"(?:\s?[(\[]\s?(?P<before>[^()\[\]]{{1,20}})[)\]]|(?: in)? (?P<word>{_UNIT}))?"
    rf"(?P<gap>[\s\"':=,;|(]{{1,40}})(?:ch\d+:)?\+?{_VALUE}(?![\d:/-]|\.\d)"
    rf"(?:(?P<next>\"?[,;\t]\"?)? ?[(\[]?(?P<after>{_UNIT})(?!\w| ?[:=]))?",
    re.IGNORECASE,
)
_PER_SAMPLE = re.compile(r"(?<![\w.,])(\d+(?:\.\d+)?) ?(\w+/sample|samples/s(?:ec|econd)?\b)")
_HERTZ = re.compile(r"([kKMGm]?)(?i:hz|hertz|sps|(?:s|sa|samples?|1)/s(?:ec|econd)?)")
_COUNT = re.compile(r"(?i)\b(?:npts|(?:number of )?(?:points|samples))[\s:=]+(\d{1,9})\b")


def stated_rates(lines: list[str], delimiter: str, mark: str = ".") -> list[float]:
    """Return the rates, in Hz, that lines such as ``Sample Interval,2e-3`` state."""
    rates = [rate for line in lines for rate in _rates(line[:5000], delimiter, mark)]
    # A rounded interval and its rate are one statement; the rate is the rounder.
    found: list[float] = []
    for rate in sorted((float(f"{rate:.12g}") for rate in rates), key=lambda r: len(repr(r))):
        if 1e-100 < rate < 1e100 and all(abs(rate / other - 1) > 2e-3 for other in found):
            found.append(rate)
    return found


def stated_count(lines: list[str]) -> int | None:
    """Return the number of samples that a line such as ``NPTS= 4000`` states."""
    found = _COUNT.search("\n".join(lines))
    return int(found[1]) if found else None


def _rates(line: str, delimiter: str, mark: str) -> Iterator[float]:
    line = line.replace("_", " ")
    for found in _PER_SAMPLE.finditer(line):
        if found[2].startswith("samples"):
            yield float(found[1])
        elif (count := _per_second(found[2])) and float(found[1]):
            yield count / float(found[1])
    for found in _STATEMENT.finditer(line):
        text = re.sub(r"[ '\xa0]", "", found["value"])
        if delimiter == "," and "," in found["gap"] and not found["gap"].endswith('"'):
            text = text.partition(",")[0]  # the rest is the next cell
        other = "," if mark == "." else "."
        if re.fullmatch(rf"[1-9]\d{{0,2}}([{other}]\d{{3}})+([{mark}]\d+)?", text):
            text = text.replace(other, "")
        if text.count(",") + text.count(".") > 1 or not (value := float(text.replace(",", "."))):
            continue
        is_rate = bool(found["rate"] or found["rate2"])
        scale = _hertz if is_rate else _per_second
        unit = found["before"] or found["word"] or found["after"]
        if found["next"] and unit == found["after"] and not scale(unit or ""):
            unit = None  # the next cell is the next setting
        # An interval of 4e-3 is in seconds, but one of 4 may be in any unit.
        is_plain = is_rate or (value < 1 and not found["vague"])
        if factor := scale(unit.strip()) if unit else is_plain:
            yield value * factor if is_rate else factor / value


def _hertz(unit: str) -> float | None:
    found = _HERTZ.fullmatch(unit)
    return {"": 1, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}[found[1]] if found else None


def _per_second(unit: str) -> float | None:
    return PER_SECOND.get(unit.casefold().removesuffix("/sample"))
