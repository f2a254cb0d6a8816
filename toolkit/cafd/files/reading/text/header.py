"""What a line above the data is: a title, a setting, names, units, or a damaged row."""

import re

from ..names import bare, has_time_unit, is_frequency, is_time, is_unit, words
from ..pairs import complex_part
from .cells import DIGITS, MISSING, NUMBER
from .dates import is_moment
from .splitting import split
from .stated import stated_rates

RULE = re.compile(r"[\s|+:]*+[-=_*]{3}[-=_*\s|+:]*+")
_PHRASE = re.compile(r"\W*[^\W\d]{2}[^\s:=]*[\s:=]")

Line = tuple[int, list[str]]  # a line's index, and its cells


def is_word(cell: str) -> bool:
    """Tell a word from a number, a damaged number or a missing value."""
    return not MISSING.fullmatch(cell) and bool(_PHRASE.match(cell) or not DIGITS.match(cell))


def holds_lengths(lines: list[str], delimiter: str) -> bool:
    """Recognise a header above a row that gives each channel's length, and has no time."""
    if len(lines) < 2:
        return False
    names, (time, *rest) = split(lines[0], delimiter), split(lines[1], delimiter) or [""]
    is_count = len(set(rest)) == 1 and rest[0].isdigit() and len(rest[0]) > 1
    return is_count and not time and (has_known_name(names[:1]) or any(map(is_unit, names[:1])))


def is_numbered(cells: list[str], width: int) -> bool:
    """Recognise ``time,1,2``, whose numbers are names."""
    return len(cells) >= width and has_known_name(cells[:1]) and cells[1:2] in (["0"], ["1"])


def header_cells(line: str, delimiter: str, width: int) -> list[str]:
    """Split a line that may hold the names of `width` columns."""
    cells = [re.sub(r"^'(.*)'$", r"\1", cell) for cell in split(line, delimiter)]  # as PhysioNet
    if len(cells) == width + 1 and cells[0] in ("*", ";") and has_known_name(cells[1:]):
        return cells[1:]  # without the mark of a comment
    if delimiter == " " and len(cells) != width:  # the names have blanks in them
        for gap in r"\s{2,}|\t", r"\s+(?![\s(\[])":
            if len(parts := re.split(gap, line.strip())) == width:
                return parts
    parts = re.split(r" {2,}", line.strip())  # aligned by blanks, above rows with tabs
    return parts if len(cells) == 1 < width == len(parts) and has_known_name(parts) else cells


def _is_axis(cell: str) -> bool:
    is_plain = words(cell) in (["x", "axis"], ["x", "value"], ["date"])
    return is_plain or is_time(cell) or is_frequency(cell) or has_time_unit(cell)


def has_known_name(cells: list[str]) -> bool:
    """Tell whether cells name an axis or a part of a complex number, as only a header does."""
    if any(is_time(cell) or complex_part(cell)[0] for cell in cells):
        return not any(map(is_moment, cells[1:2]))
    # "Frequency,50 Hz" and "Date,2024-01-31" are settings, but "x-axis,1,2" is a header.
    has_value = any(
        re.search(r"(^|[,;:=] *)(\d{3}|\d+[^\d)\]]|[3-9]\d)", cell) for cell in cells[:2]
    )
    return not has_value and any(map(_is_axis, cells[:2]))


def _is_title(cells: list[str]) -> bool:
    return len(cells) == 1 and " " in bare(cells[0])


def is_setting(above: list[Line], width: int, delimiter: str) -> bool:
    """Tell whether the last line is a name and its value, rather than a header or a damaged row."""
    cells = above[-1][1]
    if not cells or not re.search(r"[^\W\d]{2}", cells[0]) or not is_word(cells[0]):
        return False
    if stated_rates(["\t".join(cells[:2])], "\t") or cells[0].endswith((":", "=")):
        return True
    if len(cells) == 1 and re.search(r"[:=] *[+-]?\d", cells[0]):
        return True
    if len(cells) >= width and has_known_name(cells):
        return False
    upper = above[-2][1] if len(above) > 1 else []
    is_listed = len(upper) > 1 and is_word(upper[0]) and bool(DIGITS.match(upper[1]))
    has_value = any(map(DIGITS.match, cells[1:]))
    if len(cells) == width:
        return has_value and is_listed and not has_known_name(upper)
    return is_listed or (has_value and not (len(upper) == width and has_known_name(upper)))


def is_data(above: list[Line], width: int, delimiter: str) -> bool:
    """Tell whether the last line is a damaged row."""
    cells = above[-1][1]
    if is_setting(above, width, delimiter) or (len(cells) >= width and has_known_name(cells)):
        return False
    if any(NUMBER.fullmatch(cell) for cell in cells[:width]):
        return True
    if len(cells) == 1 < width and is_moment(cells[0]):  # the day of the recording
        return False
    if len(cells) < width and _is_title(cells) and re.search(r"[^\W\d]{3}", cells[0]):
        return False
    return not any(map(is_word, cells))


def has_units(above: list[Line], width: int) -> bool:
    """Tell whether the last two lines are names and units."""
    if len(above) < 2:
        return False
    upper, cells = above[-2][1], above[-1][1]
    if len(upper) < max(width, len(cells)) or _is_title(upper) or not any(cells):
        return False
    cells = cells[:width]
    if any(map(NUMBER.fullmatch, cells)) or (width == 1 and cells == ["-"]):
        return False
    if any(re.fullmatch(r"[+-]?\d*[.,]\d+([eE].*)?", cell) for cell in upper):  # a setting
        return False
    if width > 1 and DIGITS.match(cells[0]) and is_unit(cells[0]):  # as in "0.004 sec"
        return True
    if width > 1 and has_known_name(upper) and not any(map(is_time, cells[1:])):
        pairs = zip(upper, cells, strict=False)
        if any(_is_axis(a) and b and is_unit(b) for a, b in pairs):
            return True
        if not has_known_name(cells) and any(len(c) > 1 and is_unit(c) for c in cells):
            return True
    return all(map(is_unit, cells))


def find_names(above: list[Line], width: int, delimiter: str) -> list[str]:
    """Return the names in the last line above the data, or none if it is a title."""
    if not above:
        return []
    n, cells = above[-1]
    known = has_known_name(cells)
    if len(cells) == 1 < width or (delimiter == " " and len(cells) != width and not known):
        names = []
    elif len(cells) < width:
        raise ValueError(
            f"line {n + 1} has {len(cells)} names but the rows have {width} cells; correct it, "
            f"check delimiter=, or pass skip={n + 1} to ignore it"
        )
    else:
        names = cells
    if len(above) > 1 and not (names and known):
        m, upper = above[-2]
        likelier = not _is_title(upper) if width == 1 else has_known_name(upper) or not names
        likelier = likelier and not is_setting(above[:-1], width, delimiter)
        if m == n - 1 and len(upper) == width and likelier:
            raise ValueError(
                f"line {n + 1}: {cells[0][:40]!r} is not a number, and line {m + 1} looks like "
                f"the header; correct or remove it, or pass skip={n} if it is the header"
            )
    return names


def commented_names(comments: list[str], width: int, delimiter: str) -> list[str]:
    """Return the names in the last comment, as numpy.savetxt writes them, or in a JSON list."""
    lists = re.findall(r'"(?:column|label|name|channel)s?": *\[("[^\]]*")\]', "\n".join(comments))
    options = [split(found, ",") for found in lists]
    last = next((text for text in reversed(comments) if text and not RULE.fullmatch(text)), "")
    if last and not stated_rates([last], delimiter):
        options += [header_cells(last, mark, width) for mark in (delimiter, ",", " ")]
    names = next((cells for cells in options if len(cells) == width), [])
    return [] if width == 1 and _is_title(names) else names
