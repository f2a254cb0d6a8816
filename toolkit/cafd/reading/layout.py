"""The layout of a text table: its delimiter, its first row, and the header above that."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from . import labels
from .cells import MISSING, NUMBER, NUMBER_LIKE, close_up_complex, is_moment, is_word
from .table import Refusal

LEADS_WITH_NUMBER = re.compile(r"""[\s,;|"'(\[]*[+-]?[.,]?\d""")
_COMMENT = re.compile(r"\s*(#+|%+|//|!+|```.*)")
_RULE = re.compile(r"[\s|+:]*+[-=_*]{3}[-=_*\s|+:]*+")
_SPARE_NAME = re.compile(r"(?i)(comment|note|remark|annotation|event|marker)s?|.*=.*|")

_SETTING_ROWS = 30  # A list of settings beside the table is looked for in this many rows.
_MAX_REMARKS = 5  # This many lines may stand between the header and the rows.
_LONG_BLOCK = 50  # This many rows of numbers are the table, whatever follows.

Lines = list[tuple[int, list[str]]]  # Each line has its index in the file, and its cells.


class Layout(NamedTuple):
    """Where the rows of a text table begin, and what stands above them."""

    delimiter: str
    start: int
    names: list[str]
    units: list[str]
    numeric: list[int]  # These columns mostly hold numbers.
    settings: list[int]  # These columns hold a list of settings, beside the table.
    preamble: list[str]  # This is all the text that may state a rate.


def find_layout(head: list[str], delimiter: str | None, decimal: str | None) -> Layout:
    """Find the layout from the first lines: learn what a row looks like, then work upwards."""
    lines = close_up_complex("\n".join(head) + "\n").split("\n")
    if declared := re.fullmatch(r'(?i)"?sep=(.)"?\s*', lines[0]):  # This is Excel's hint.
        delimiter, lines[0] = delimiter or declared[1], ""
    comments = take_comments(lines)

    # Typical rows show the delimiter, the width, and which columns are numbers or mostly empty.
    examples = _example_rows(lines)
    delimiter = delimiter or _find_delimiter(lines, examples, decimal)
    typical = [_cells(line, delimiter) for line in examples]
    width = Counter(map(len, typical)).most_common(1)[0][0]
    columns = [[row[k] for row in typical if k < len(row) and row[k]] for k in range(width)]
    counts = [sum(map(bool, map(NUMBER.fullmatch, column))) for column in columns]
    numeric = [k for k in range(width) if 2 * counts[k] >= len(typical)]
    sparse = {k for k in range(width) if 2 * len(columns[k]) < len(typical)}
    if not numeric:
        line = f"line {lines.index(examples[0]) + 1}: {examples[0][:60]!r}"
        raise Refusal(f"{line} is not a row of numbers; remove its text, or pass delimiter=")

    # The table starts at the first complete row, and the lines above it are the preamble.
    start = _first_row(lines, delimiter, numeric, sparse, width)
    near = [_cells(line, delimiter) for line in lines[max(start - 2, 0) : start + _SETTING_ROWS]]
    settings = _setting_columns(near, sparse)
    above = [
        (n, ["" if k in settings else cell for k, cell in enumerate(cells)])
        for n, line in enumerate(lines[:start])
        if not _RULE.fullmatch(line)
        and ((cells := _header_cells(line, delimiter, width)) or line == '""')
    ]
    # A rate may also stand beside the first rows, where they are wider than the table.
    top = lines[: start + _SETTING_ROWS]
    beside = {n for n, line in enumerate(top) if settings or len(_cells(line, delimiter)) > width}
    preamble = [comments.get(n, line) for n, line in enumerate(top) if n < start or n in beside]
    for (_, keys), (_, values) in pairwise(above):  # A value may stand below its name.
        if not any(map(NUMBER.fullmatch, keys)):
            pairs = zip(keys, values, strict=False)
            preamble += [f"{key}: {value}" for key, value in pairs if not re.search(r"\d", key)]

    # Damaged rows just above belong to the table, so that their flaws are reported.
    is_dated = is_moment("".join(typical[0][:1]))
    while (above := _without_remarks(above, width)) and not _has_units(above, width):
        n, cells = above[-1]
        has_date = is_dated and is_moment("".join(cells[:1])) and delimiter in lines[n]
        if not (has_date or _is_damaged_row(above, width)):
            break
        start = above.pop()[0]

    # The header is the last line, or the last two with units, or else the last comment.
    units = above.pop()[1] if _has_units(above, width) else []
    if above and not units:
        last = above[-1][1]
        is_list = len(last) > 1 and delimiter not in examples[0] and not _has_known_name(last)
        above = [] if is_list or _is_setting(above, width) else above
    names = _header_names(above, width, delimiter) if above else []
    remarks = [comments[n] for n in comments if n < start]
    names = names or _commented_names(remarks, width, delimiter)
    # Spare cells of the header hold settings, or name a column of remarks that rows may lack.
    units += [""] * max(width, len(names))
    for k in reversed(range(width, len(names))):
        if k + 1 == len(names) and (_SPARE_NAME.fullmatch(names[k]) or NUMBER.fullmatch(units[k])):
            names.pop()
    names = names or [""] * width
    return Layout(delimiter, start, names, units[: len(names)], numeric, settings, preamble)


def take_comments(lines: list[str]) -> dict[int, str]:
    """Blank the comments, and return those that had a line to themselves."""
    comments = {}
    for n, line in enumerate(lines):
        if found := _COMMENT.match(line):
            # A spreadsheet's #N/A is a missing value, not a comment.
            if not MISSING.fullmatch(re.split(r"[,;|\s]", line.strip())[0]):
                comments[n], lines[n] = line[found.end() :].strip(), ""
        elif " # " in line and '"' not in line and NUMBER.match(line.lstrip()):
            lines[n] = line.partition(" # ")[0]
    return comments


def split_lines(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    """Split lines into cells. The delimiter " " is any run of blanks."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _cells(line: str, delimiter: str) -> list[str]:
    """Return the trimmed cells of one line, without the empty ones at its end."""
    cells = [cell.strip() for cell in next(split_lines([line], delimiter))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _example_rows(lines: list[str]) -> list[str]:
    """Return up to 50 lines from the second half of the longest run of rows."""
    rows = list(filter(re.compile(r"\d").search, lines))
    if not rows:
        raise Refusal("there are no numbers in it; check the file, and skip= if you gave it")
    # The text above or below may be longer than the table, but its lines seldom begin with numbers.
    runs = groupby(rows, lambda line: bool(LEADS_WITH_NUMBER.match(line)))
    longest = max([list(run) for is_led, run in runs if is_led][::-1], key=len, default=[])
    if len(longest) > 3 or sum(map(bool, map(LEADS_WITH_NUMBER.match, rows[len(rows) // 2 :]))) > 1:
        rows = longest
    return rows[len(rows) // 2 :: len(rows) // 100 + 1]


def _find_delimiter(lines: list[str], examples: list[str], decimal: str | None) -> str:
    """Return the delimiter that makes the largest share of the cells numbers."""

    def share(delimiter: str) -> float:
        cells = [cell for line in examples for cell in _cells(line, delimiter) if cell]
        return sum(bool(NUMBER.fullmatch(cell)) for cell in cells) / max(len(cells), 1)

    used = [d for d in "\t;|, " if 2 * sum(d in line.strip() for line in examples) > len(examples)]
    if (delimiter := max(used, key=share, default=",")) != ",":
        return delimiter
    is_one_column = _is_one_column(lines, examples, decimal)
    if "," in used and not is_one_column:
        return ","
    if any("\t" in line for line in examples):  # Values are missing at the ends of the lines.
        return "\t"
    return ";" if is_one_column or decimal == "," else ","  # ";" leaves a decimal comma whole.


def _is_one_column(lines: list[str], examples: list[str], decimal: str | None) -> bool:
    """Tell whether lines such as ``1,5`` and ``1,234.5`` are one number each, rather than two."""
    fraction = r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?"
    one = rf"{fraction}({fraction}[ij])?|[+-]?[1-9]\d{{0,2}}(,\d{{3}})+(\.\d+)?|[+-]?\d+\.\d+"
    rows = [n for n, line in enumerate(lines) if re.match(r" *[+-]?\d", line)]
    commas = [lines[n].strip() for n in rows if "," in lines[n]]
    if not commas or not all(re.fullmatch(one, line.strip()) for line in examples + commas):
        return False
    header = next((line for line in reversed(lines[: rows[0]]) if line.strip()), "")
    is_fraction = any(re.match(r"-0,|.*,0\d", line) for line in commas)  # No integer is -0 or 05.
    if decimal == "," or (is_fraction and "," not in header):
        return True
    is_pair = len(_cells(header, ",")) == 2 or (decimal == "." and len(commas) == len(rows))
    if is_pair and not is_fraction:
        return False
    line = f"line {1 + next(n for n in rows if ',' in lines[n])}: {commas[0]!r}"
    advice = "decimal=',' for one, delimiter=',' for two, or delimiter=';', decimal='.' for 1,000"
    raise Refusal(f"{line} may be one number or two; pass {advice}")


def _first_row(
    lines: list[str], delimiter: str, numeric: list[int], sparse: set[int], width: int
) -> int:
    """Return the first complete row of the long block. A few rows above a header are preamble."""
    block: list[int] = []
    n_plain = 0  # This counts the rows of the block that have no settings beside them.
    above: Lines = []
    for n, line in enumerate(lines):
        if not (cells := _cells(line, delimiter)):
            continue
        above.append((n, cells))
        is_row = all(k < len(cells) and NUMBER.fullmatch(cells[k]) for k in numeric)
        if is_row and not block:
            # Where rows begin with a gap, a setting with a value for each channel looks like one.
            is_setting = sparse == {0} and _is_setting(above, width)
            # In "time,1,2" the numbers are names.
            is_numbered = len(cells) >= width and cells[1:2] in (["0"], ["1"])
            is_row = not (is_setting or (is_numbered and _has_known_name(cells[:1])))
        if is_row:
            block.append(n)
            n_plain += len(cells) == width and not any(cells[k] for k in sparse)
            if len(block) > _LONG_BLOCK:
                break
        elif is_word(cells[0]):
            is_header = _has_known_name(cells) or (not lines[n - 1].strip() and len(cells) > 1)
            is_short = n_plain <= 3 and 3 * n_plain <= len(lines) - n - 2
            is_text = all(k >= len(cells) or is_word(cells[k]) for k in numeric)
            is_new = n_plain and is_short and is_header and all(cells != c for _, c in above[:-1])
            if is_text and (not n_plain or is_new):
                block, n_plain = [], 0
    if not block:
        raise Refusal("no complete row of numbers is near the top; pass skip= or delimiter=")
    return block[0]


def _setting_columns(rows: list[list[str]], sparse: set[int]) -> list[int]:
    """Return the mostly empty columns that hold a name and a value side by side, or follow them."""
    found: list[int] = []
    for k in sorted(sparse):
        pairs = [row[k : k + 2] for row in rows if k + 1 in sparse and k + 1 < len(row)]
        if k - 1 in found or any(is_word(key) and NUMBER.fullmatch(value) for key, value in pairs):
            found.append(k)
    return found


def _without_remarks(above: Lines, width: int) -> Lines:
    """Drop the lines between a sure header and the rows: text, or a note on each channel."""
    for end in range(len(above), 0, -1)[: _MAX_REMARKS + 1]:
        first, *rest = cells = above[end - 1][1] or ["NaN"]  # pandas writes it as "".
        has_number = any(map(NUMBER_LIKE.match, cells))
        is_named = _has_known_name(cells) or (first and labels.is_unit(first))
        fits = len(cells) >= width and all(map(_SPARE_NAME.fullmatch, cells[width:]))
        if _has_units(above[:end], width) or (is_named and fits and not has_number):
            return above[:end]
        # A note, such as a channel's length or how it was sampled, leaves the axis empty.
        is_note = not has_number or (len(set(rest)) == 1 and re.fullmatch(r"\d\d+", rest[0]))
        if not (is_note if not first else is_word(first) and len(cells) < width and not is_named):
            break
    return above


def _header_cells(line: str, delimiter: str, width: int) -> list[str]:
    """Split a line that may hold the names of `width` columns."""
    cells = [re.sub(r"^'(.*)'$", r"\1", cell) for cell in _cells(line, delimiter)]
    if len(cells) == width + 1 and cells[0] in ("*", ";") and _has_known_name(cells[1:]):
        return cells[1:]  # The first cell marks a comment.
    if delimiter == " " and len(cells) != width:  # The names have blanks in them.
        for gap in r"\s{2,}|\t", r"\s+(?![\s(\[])":
            if len(parts := re.split(gap, line.strip())) == width:
                return parts
    parts = re.split(r" {2,}", "".join(cells))  # Names may be aligned by blanks, unlike the rows.
    return parts if len(cells) == 1 < width == len(parts) and _has_known_name(parts) else cells


def _is_axis(cell: str) -> bool:
    is_plain = labels.words(cell) in (["x", "axis"], ["x", "value"], ["date"])
    is_timed = labels.is_time(cell) or labels.has_time_unit(cell)
    return is_plain or is_timed or labels.is_frequency(cell)


def _has_known_name(cells: list[str]) -> bool:
    """Tell whether cells name an axis or a part of a complex number, as only a header does."""
    if any(labels.is_time(cell) or labels.complex_part(cell)[0] for cell in cells):
        return not any(map(is_moment, cells[1:2]))
    # "Frequency,50 Hz" and "Date,2024-01-31" are settings, but "x-axis,1,2" is a header.
    has_value = re.compile(r"(^|[,;:=] *)(\d{3}|\d+[^\d)\]]|[3-9]\d)").search
    return not any(map(has_value, cells[:2])) and any(map(_is_axis, cells[:2]))


def _is_title(cells: list[str]) -> bool:
    return len(cells) == 1 and " " in labels.bare_name(cells[0])


def _is_setting(above: Lines, width: int) -> bool:
    """Tell whether the last line is a name and its value, rather than a header or a damaged row."""
    cells, upper = above[-1][1], above[-2][1] if len(above) > 1 else []
    if not cells or not re.search(r"[^\W\d]{2}", cells[0]) or not is_word(cells[0]):
        return False
    is_assigned = re.search(r"[:=]$|[:=] *[+-]?\d" if len(cells) == 1 else r"[:=]$", cells[0])
    if is_assigned or labels.stated_rates(["\t".join(cells[:2])], "\t"):
        return True
    if len(cells) >= width and _has_known_name(cells):
        return False
    follows_setting = len(upper) > 1 and is_word(upper[0]) and bool(NUMBER_LIKE.match(upper[1]))
    has_value = any(map(NUMBER_LIKE.match, cells[1:]))
    if len(cells) == width:
        return has_value and follows_setting and not _has_known_name(upper)
    return follows_setting or (has_value and not (len(upper) == width and _has_known_name(upper)))


def _is_damaged_row(above: Lines, width: int) -> bool:
    """Tell whether the last line is a row of the table, although it is not complete."""
    cells = above[-1][1]
    if _is_setting(above, width) or (len(cells) >= width and _has_known_name(cells)):
        return False
    if any(map(NUMBER.fullmatch, cells[:width])):
        return True
    # One cell above several columns may be the day of the recording, or a title.
    is_title = _is_title(cells) and re.search(r"[^\W\d]{3}", cells[0])
    is_caption = len(cells) == 1 < width and (is_title or is_moment(cells[0]))
    return not (is_caption or any(map(is_word, cells)))


def _has_units(above: Lines, width: int) -> bool:
    """Tell whether the last two lines are names and units."""
    if len(above) < 2:
        return False
    names, cells = above[-2][1], above[-1][1]
    units = cells[:width]
    has_fraction = any(re.fullmatch(r"[+-]?\d*[.,]\d+([eE].*)?", name) for name in names)
    if len(names) < max(width, len(cells)) or _is_title(names) or has_fraction:
        return False
    if not any(cells) or any(map(NUMBER.fullmatch, units)) or (width == 1 and units == ["-"]):
        return False
    if NUMBER_LIKE.match(units[0]) and labels.is_unit(units[0]):  # PhysioNet writes "0.004 sec".
        return True
    # Below a sure header one known unit is enough, and the others may be anything.
    if _has_known_name(names) and not any(map(labels.is_time, units[1:])):
        for name, unit in zip(names, units, strict=False):
            is_telling = _is_axis(name) or (len(unit) > 1 and not _has_known_name(units))
            if unit and is_telling and labels.is_unit(unit):
                return True
    return all(map(labels.is_unit, units))


def _header_names(above: Lines, width: int, delimiter: str) -> list[str]:
    """Return the names in the last line above the table, or none if it is a title."""
    n, cells = above[-1]
    is_known = _has_known_name(cells)
    is_sentence = delimiter == " " and len(cells) != width and not is_known
    is_title = len(cells) == 1 < width or is_sentence
    if len(cells) < width and not is_title:
        advice = f"check delimiter=, or pass skip={n + 1} and name them with header="
        raise Refusal(f"line {n + 1} has {len(cells)} names for {width} columns; {advice}")
    # If the line just before is the likelier header, this one may be a row with words for numbers.
    upper = above[-2][1] if len(above) > 1 and above[-2][0] == n - 1 else []
    if len(upper) == width and (is_title or not is_known) and not _is_setting(above[:-1], width):
        is_likelier = not _is_title(upper) if width == 1 else is_title or _has_known_name(upper)
        if is_likelier:
            advice = f"skip={n} if it is the header, or else skip={n + 1}, header={upper}"
            raise Refusal(f"line {n + 1}: {cells[0][:40]!r} is not a number; pass {advice}")
    return [] if is_title else cells


def _commented_names(comments: list[str], width: int, delimiter: str) -> list[str]:
    """Return the names in the last comment, as numpy.savetxt writes them, or in a JSON list."""
    lists = re.findall(r'"(?:column|label|name|channel)s?": *\[("[^\]]*")\]', "\n".join(comments))
    options = [_cells(found, ",") for found in lists]
    last = next((text for text in reversed(comments) if text and not _RULE.fullmatch(text)), "")
    if last and not labels.stated_rates([last], delimiter):
        options += [_header_cells(last, gap, width) for gap in (delimiter, ",", " ")]
    names = next((cells for cells in options if len(cells) == width), [])
    return [] if _is_title(names) else names
