"""Find the line where the data of a text table begin, and the header above it."""

import re
from collections import Counter
from dataclasses import dataclass

from . import header
from .cells import NUMBER
from .dates import is_moment
from .header import Line, is_word
from .splitting import split

_REMARKS = re.compile(r"(?i)(comment|note|remark|annotation|event|marker)s?|.*=.*|")


@dataclass(frozen=True)
class Layout:
    """Where the data of a text table begin, and what stands above them."""

    delimiter: str
    start: int
    names: list[str]
    units: list[str]
    numeric: list[int]  # the columns that mostly hold numbers
    settings: list[int]  # the columns that hold a list of settings, beside the table
    preamble: list[str]  # all text that may state something


def find_layout(
    lines: list[str], comments: dict[int, str], examples: list[str], delimiter: str
) -> Layout:
    """Tell preamble, header and units from the data, and from a damaged first row of data."""
    typical = [split(line, delimiter) for line in examples]
    width = Counter(map(len, typical)).most_common(1)[0][0]
    filled = Counter(k for row in typical for k, cell in enumerate(row) if cell)
    hits = Counter(k for row in typical for k, cell in enumerate(row) if NUMBER.fullmatch(cell))
    numeric = sorted(k for k in hits if 2 * hits[k] >= len(typical) and k < width)
    if not numeric:
        raise ValueError(
            f"line {lines.index(examples[0]) + 1}: {examples[0][:60]!r} is not a row of numbers; "
            "if the table has data, remove the text from its cells, or pass delimiter="
        )
    idle = {k for k in range(width) if 2 * filled[k] < len(typical)}
    start = _first_row(lines, delimiter, numeric, idle, width)
    near = [split(line, delimiter) for line in lines[max(start - 2, 0) : start + 30]]
    settings = _settings(near, idle)
    if header.holds_lengths(lines[max(start - 2, 0) : start], delimiter):
        lines = [*lines[: start - 1], "", *lines[start:]]
    above = [
        (n, [cell * (k not in settings) for k, cell in enumerate(cells)])
        for n, line in enumerate(lines[:start])
        if not header.RULE.fullmatch(line)
        and ((cells := header.header_cells(line, delimiter, width)) or line == '""')
    ]
    preamble = [
        comments.get(n, line)
        for n, line in enumerate(lines[: start + 30])
        if n < start or settings or len(split(line, delimiter)) > width
    ]
    for (_, keys), (_, values) in zip(above, above[1:], strict=False):  # a value below its name
        if not any(map(NUMBER.fullmatch, keys)):
            pairs = zip(keys, values, strict=False)
            preamble += [f"{a}: {b}" for a, b in pairs if not re.search(r"\d", a)]

    is_dated = is_moment("".join(typical[0][:1]))
    while above and not header.has_units(above, width):
        has_date = (
            is_dated and is_moment("".join(above[-1][1][:1])) and delimiter in lines[above[-1][0]]
        )
        if not (has_date or header.is_data(above, width, delimiter)):
            break
        start = above.pop()[0]  # converting it will report the flaw
    if len(above) > 2 and not above[-1][1][0] and header.has_units(above[:-1], width):
        above.pop()  # loggers add a third row, which says how each value was taken
    units = above.pop()[1] if header.has_units(above, width) else []
    if above and not units:
        last = above[-1][1]
        is_list = len(last) > 1 and delimiter not in examples[0] and not header.has_known_name(last)
        above = [] if is_list or header.is_setting(above, width, delimiter) else above
    names = header.find_names(above, width, delimiter)
    names = names or header.commented_names(
        [comments[n] for n in comments if n < start], width, delimiter
    )
    # Spare cells of the header hold settings, or name a column of remarks that rows may lack.
    while len(names) > width and (
        _REMARKS.fullmatch(names[-1]) or NUMBER.fullmatch("".join(units[len(names) - 1 :][:1]))
    ):
        names.pop()
    width = max(width, len(names))
    names, units = ((cells + [""] * width)[:width] for cells in (names, units))
    return Layout(delimiter, start, names, units, numeric, settings, preamble)


def _first_row(
    lines: list[str], delimiter: str, numeric: list[int], idle: set[int], width: int
) -> int:
    """Return the first complete row of the long block. A few before a header are preamble."""
    start, run, plain = None, 0, 0
    headers = []
    above: list[Line] = []
    for n, line in enumerate(lines):
        cells = split(line, delimiter)
        above = [*above[-1:], (n, cells)] if cells else above
        is_full = all(k < len(cells) and NUMBER.fullmatch(cells[k]) for k in numeric)
        if is_full and start is None:
            # Where rows begin with a gap, a setting with a value for each channel looks like one.
            is_listed = idle == {0} and header.is_setting(above, width, delimiter)
            is_full = not (is_listed or header.is_numbered(cells, width))
        if is_full:
            start, run = n if start is None else start, run + 1
            plain += len(cells) == width and not any(cells[k] for k in idle)
            if run > 50:
                break
        elif cells and is_word(cells[0]):
            is_header = header.has_known_name(cells) or (
                not lines[n - 1].strip() and len(cells) > 1
            )
            is_short = plain <= 3 and 3 * plain <= len(lines) - n - 2
            is_text = all(k >= len(cells) or is_word(cells[k]) for k in numeric)
            if is_text and (not plain or (is_short and is_header and cells not in headers)):
                start, run, plain = None, 0, 0
            headers.append(cells)
    if start is None:
        raise ValueError("no complete row of numbers is near the top; pass skip= or delimiter=")
    return start


def _settings(rows: list[list[str]], idle: set[int]) -> list[int]:
    """Return the mostly empty columns that hold a name and a value side by side."""
    found: set[int] = set()
    for cells in rows:
        for k in sorted(idle):
            is_pair = k + 1 in idle and k + 1 < len(cells) and NUMBER.fullmatch(cells[k + 1])
            if k - 1 in found or (is_pair and is_word(cells[k])):
                found.add(k)
    return sorted(found)
