"""What the words of a file say: a column's meaning and unit, or a rate that is stated in text."""

import math
import re
import unicodedata
from collections.abc import Iterator

# How many of each unit of time make a second.
_TIME_UNITS = {
    1e12: "ps picosecond picoseconds",
    1e9: "ns nsec nanos nanosecond nanoseconds",
    1e6: "us μs usec μsec micros microsecond microseconds",
    1e3: "ms msec msecs millis millisec millisecond milliseconds",
    1.0: "s sec secs second seconds sek",
    1 / 60: "min mins minute minutes",
    1 / 3600: "h hr hrs hour hours",
    1 / 86400: "d day days",
}
PER_SECOND = {word: count for count, text in _TIME_UNITS.items() for word in text.split()}
# These units name a time column on their own, which "s", "min" or "d" do not.
_SECONDS = {"ms", "msec", "millis", "milliseconds", "sec", "secs", "second", "seconds"}
_TIME = {"time", "times", "timestamp", "datetime", "elapsed", "zeit", "temps", "tiempo", "tempo"}
_FREQUENCY = {"freq", "freqs", "frequency", "frequencies", "frequenz", "frecuencia", "fréquence"}
_ANGULAR = {"w", "omega", "ω"}
_ROW_NUMBER = re.compile(
    r"index|idx|[ijkn]|no|nr|num|number|id|row|samples?|unnamed|0|n?seq|sequence|record|scan"
    r"|counter|packet|frame|points?|pt"
)
CALENDAR = ("year", "yr", "yy", "month", "day", "date")
# These names, such as "x" or "Column 1", say nothing about a column.
PLACEHOLDER = re.compile(r"([a-z]|col(umn)?|var|unnamed|x.axis|x.value)?[\W\d_]*")
_BRACKETS = re.compile(r"[(\[](.{0,100})[)\]]\s*$")
# Anything in brackets may be a unit, except the title of a section, such as [Data].
_UNIT = re.compile(
    r"(?!.*(?i:data))[(\[].*[)\]]|[pnuµμmkMG]?(V|A|Pa|Hz|N|m|g|W|Ω|bar|Vpp|Vrms)|m/s.*|rad/s|"
    r"(?i:(milli|micro)?(volt|amp|ampere|watt|ohm)s?|deg(rees?)? ?[CF]?|rad|mmHg|sequence|a\.u\.)"
    r"|hh:.*|°.?|%|dB.?|-|[\d.eE+-]+ ?[mu]?s(ec)?|"
)

# The words that name a part of a complex number, and the symbols that stand for them.
_CARTESIAN = {"re": "real", "real": "real", "im": "imag", "imag": "imag", "imaginary": "imag"}
_PHASE = re.compile(r"phase?|phz|phi?|angle|ang|arg|theta|deg|degrees?|rad|radians")
_GAIN = re.compile(r"gain|magnitude|mag|amplitude|ampl?|abs|mod|modulus|betrag|db|lin|linear|log")
_SYMBOLS = {
    r"''|\"|″": " im ",
    r"['′]": " re ",
    r"°": " deg ",
    r"\|(.*)\|": r"\1 abs ",
    r"(?i)\b([zyhs])(re|real|im|imag|mod|phz)\b": r"\1 \2",
}

# A statement is the name of a rate or of an interval, then a value, with a unit before or after.
_RATE_NAME = (
    r"(?:sampl(?:e|ing)|scan|acquisition|frame) ?(?:rate|freq(?:uency)?\.?)|s ?rate|sfreq|fs"
    r"|samples per second|abtast(?:rate|frequenz)"
)
_INTERVAL_NAME = (
    r"sampl(?:e|ing) ?(?:interval|period)|(?:time|[tx]) ?(?:interval|step|inc(?:r|rement)?)"
    r"|delta ?[tx]|dt|Δt|abtastintervall"
)
# These names mean the sampling only on their own: a heart rate or a trigger interval does not.
_LONE_NAME = r"(?:^|(?<=[#%,;\t\"|!]))\s{0,3}(?:(?P<lone_rate>rate)|increment|(?P<vague>interval))"
_VALUE = r"(?P<value>(?>(?:\d+(?:[.,]\d+|[ '\xa0]\d{3}(?=\D*Hz))*\.?|\.\d+)(?:e[+-]?\d+)?))"
_UNIT_WORD = r"[^\W\d]+(?:/[^\W\d]+)?"
_STATEMENT = re.compile(
    rf"(?i)(?:(?<![^\W\d])(?:(?P<rate>{_RATE_NAME})|{_INTERVAL_NAME})|{_LONE_NAME})"
    rf"(?:\s?[(\[]\s?(?P<before>[^()\[\]]{{1,20}})[)\]]|(?: in)? (?P<word>{_UNIT_WORD}))?"
    rf"(?P<gap>[\s\"':=,;|(]{{1,40}})(?:ch\d+:)?\+?{_VALUE}(?![\d:/-]|\.\d)"
    rf"(?:(?P<next>\"?[,;\t]\"?)? ?[(\[]?(?P<after>{_UNIT_WORD})(?!\w| ?[:=]))?"
)
# A unit such as "msec/sample" or "samples/second" needs no name.
_PER_SAMPLE = re.compile(r"(?<![\w.,])(\d+(?:\.\d+)?) ?(\w+/sample|samples/s(?:ec|econd)?\b)")
_HERTZ = re.compile(r"([kKMGm]?)(?i:hz|hertz|sps|(?:s|sa|samples?|1)/s(?:ec|econd)?)")
_PREFIXES = {"": 1, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


def words(name: str) -> list[str]:
    """Split ``"Time (ms)"``, ``"time_ms"`` or ``"TimeMs"`` into lower-case words."""
    name = unicodedata.normalize("NFKC", name)
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold())


def bare_name(label: str) -> str:
    """Return a label in lower case, without its unit in brackets."""
    return _BRACKETS.sub("", unicodedata.normalize("NFKC", label)).strip().casefold()


def is_unit(cell: str) -> bool:
    """Tell whether a cell could stand in a row of units."""
    return cell.casefold() in PER_SECOND or bool(_UNIT.fullmatch(cell))


def is_time(name: str) -> bool:
    """Tell whether a header names time; ``T (K)`` and ``time_constant`` do not."""
    found = [word for word in words(name) if word not in ("in", "stamp")]
    if len(found) == 1 and found[0] in _SECONDS - {"second"}:  # "first,second" are two channels.
        return True
    if mentions_time(name):
        found = words(_BRACKETS.sub("", name))  # An unknown unit is reported with the rate.
    rest = set(found) - {"in", "stamp", "date", "sample"} - PER_SECOND.keys()
    return bool(rest) and rest <= _TIME | {"t"}


def mentions_time(name: str) -> bool:
    """Tell whether a header has a word for time in it, as ``host time`` has."""
    return bool(_TIME.intersection(words(name)))


def has_time_unit(label: str) -> bool:
    """Tell whether a header ends in ``(ms)``, ``[s]`` or ``in s``, or is just ``second``."""
    found = re.search(r"(?:[(\[]|\bin )\s*(\w+)\s*[)\]]?$", unicodedata.normalize("NFKC", label))
    if not found:
        return bare_name(label) in _SECONDS
    return (found[1].casefold() if len(found[1]) > 2 else found[1]) in PER_SECOND  # mS is not ms.


def time_unit(label: str) -> float | None:
    """Return how many of a time column's units make a second, or None if it states no unit."""
    bracketed = _BRACKETS.search(unicodedata.normalize("NFKC", label))
    inside = set(words(bracketed[1])) - {"in"} if bracketed else set()
    counts = {PER_SECOND[word] for word in inside or words(label) if word in PER_SECOND}
    if len(counts) > 1 or not inside <= PER_SECOND.keys():
        raise ValueError(f"the unit of time in {label!r} is unknown; pass header= or rate=")
    return counts.pop() if counts else None


def is_row_number(name: str) -> bool:
    """Tell whether a header could name row numbers, as an empty one can."""
    return all(map(_ROW_NUMBER.fullmatch, words(name)))


def is_frequency(label: str) -> bool:
    """Tell whether a header names frequency, or has its unit."""
    unit = re.search(r"(?i)(^|[(\[_]|\bin )[kmgt]?hz[)\]]?$", label)
    return bool(unit or _FREQUENCY.intersection(words(label)))


def may_be_frequency(label: str) -> bool:
    """Accept also the symbols that stand for frequency among other things, such as ``f``."""
    return is_frequency(label) or bool({"f", *_ANGULAR}.intersection(words(label)[:1]))


def frequency_unit(label: str) -> float:
    """Return the unit of a frequency column in Hz."""
    if found := re.search(r"(?i)([kmgt]?)(hz|hertz)", label):
        return 1e-3 if found[0] == "mHz" else 1e3 ** " kmgt".index(found[1].lower() or " ")
    if re.search(r"(?i)rad[/_ ]?s", label):
        return 1 / math.tau
    if _BRACKETS.search(label):
        raise ValueError(f"the unit of frequency in {label!r} is unknown; state it with header=")
    return 1 / math.tau if {"angular", *_ANGULAR}.intersection(words(label)) else 1.0


def complex_part(name: str) -> tuple[str, list[str]]:
    """Return "real", "imag" or "", and the other words, which the two parts have in common."""
    part = next((_CARTESIAN[word] for word in words(name) if word in _CARTESIAN), "")
    return part, [word for word in words(name) if word not in _CARTESIAN]


def response_part(label: str) -> tuple[str, list[str]]:
    """Do the same in a frequency response, which also has Z', Zreal, "gain" and "phase"."""
    for symbol, word in _SYMBOLS.items():
        label = re.sub(symbol, word, label)
    part, stem = complex_part(label)
    for polar, pattern in ("phase", _PHASE), ("gain", _GAIN):
        part = part or (polar if any(map(pattern.fullmatch, stem)) else "")
        stem = [word for word in stem if not pattern.fullmatch(word)]
    return part, stem


def stated_rates(lines: list[str], delimiter: str, mark: str = ".") -> list[float]:
    """Return the rates, in Hz, that lines such as ``Sample Interval,2e-3`` state."""
    # Only the start of a very long line is searched, and the arithmetic's last digits are dropped.
    rates = [float(f"{r:.12g}") for line in lines for r in _rates(line[:5000], delimiter, mark)]
    # A rate and its rounded interval are one statement, of which the shorter number is kept.
    found: list[float] = []
    for rate in sorted(rates, key=lambda rate: len(repr(rate))):
        if 1e-100 < rate < 1e100 and all(abs(rate / other - 1) > 2e-3 for other in found):
            found.append(rate)
    return found


def _rates(line: str, delimiter: str, mark: str) -> Iterator[float]:
    """Yield the rate of each statement in a line. `mark` is the table's decimal mark."""
    line = line.replace("_", " ")
    for number, unit in _PER_SAMPLE.findall(line):
        yield _in_hertz(float(number), unit, is_rate=unit.startswith("samples"))
    for found in _STATEMENT.finditer(line):
        text = re.sub(r"[ '\xa0]", "", found["value"])
        if delimiter == "," and "," in found["gap"] and not found["gap"].endswith('"'):
            text = text.partition(",")[0]  # The rest is the next cell.
        thousands = "," if mark == "." else "."
        if re.fullmatch(rf"[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{mark}]\d+)?", text):
            text = text.replace(thousands, "")
        if text.count(",") + text.count(".") > 1:
            continue
        value, is_rate = float(text.replace(",", ".")), bool(found["rate"] or found["lone_rate"])
        unit = found["before"] or found["word"] or found["after"]
        if found["next"] and unit == found["after"] and not _in_hertz(1, unit, is_rate):
            unit = None  # The next cell holds no unit, but the next setting.
        # Without a unit, an interval of 4e-3 is in seconds, but one of 4 may be in anything.
        if unit or is_rate or (value < 1 and not found["vague"]):
            yield _in_hertz(value, unit or ("Hz" if is_rate else "s"), is_rate)


def _in_hertz(value: float, unit: str, is_rate: bool) -> float:
    """Convert a rate or an interval to Hz. The result is 0 if the unit does not suit it."""
    if is_rate:
        found = _HERTZ.fullmatch(unit.strip())
        return value * _PREFIXES[found[1]] if found else 0
    return value and PER_SECOND.get(unit.strip().casefold().removesuffix("/sample"), 0) / value
