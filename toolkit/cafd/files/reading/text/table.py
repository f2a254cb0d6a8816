"""Tables from CSV, TSV and plain text."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain

import numpy as np

from ....checks import warn
from .. import table as limits
from ..names import words
from ..table import Table, check_count, finite
from . import dates
from .body import Body
from .cells import DIGITS, MISSING, close_up, numbers
from .decoding import refuse_binary
from .layout import Layout, find_layout
from .splitting import count_rows, find_delimiter, sample, take_comments
from .stated import stated_count, stated_rates

_MAX_PREAMBLE = 2**20  # characters


def text_table(
    source: Callable[[], Iterator[str]],
    size: int,
    delimiter: str | None,
    decimal: str | None,
    skip: int | None,
) -> Table:
    """Read the text that `source` yields in whole lines, which is about `size` characters."""
    pieces = source()
    head = _head(pieces, skip or 0)
    layout = _layout(head, delimiter, decimal)
    rest = "\n".join(head[layout.start :]) + "\n"
    width, length = len(layout.names), len(head) - layout.start
    count = None if any(layout.names) or width == 1 else stated_count(layout.preamble)
    if count or 2 * width * length * size > limits.MAX_VALUES * len(rest):
        length = _count_lines(source(), layout.start)
        check_count(width * length)
    # A vector may be saved as one row, or be wrapped over rows that its stated length explains.
    is_wrapped = count is not None and length == -(-count // width) and length < count
    if is_wrapped:
        warn(f"the {count} stated samples fill {length} rows, which are read as one channel")
    is_wrapped |= not any(layout.names) and sum(map(bool, map(_is_row, head[layout.start :]))) == 1
    body = Body(layout, decimal, is_wrapped)
    for text in chain([rest], pieces):
        body.add(text)
    body.finish()

    names, units = ([""], [""]) if is_wrapped else (layout.names, layout.units)
    tops = [str(pieces[0]).split("\n", 20)[:20] for pieces in body.columns]
    if skip is None and not any(names):
        _refuse_numeric_header(tops, int(body.place(0).split()[1]), body.firsts[-1])
    moments = [k for k, top in enumerate(tops) if len(tops) > 1 and _holds_dates(names[k], top)]

    def cells(k: int) -> list[str]:
        pieces = body.columns[k]
        texts = (p if isinstance(p, str) else "\n".join(f"{x:.0f}" for x in p) for p in pieces)
        return "\n".join(texts).split("\n")

    @cache
    def column(k: int) -> np.ndarray:
        if k in moments:
            for m in {k - 1, k}.intersection(moments):  # the day and the time may be two columns
                if m + 1 in moments and ":" not in tops[m][0] and ":" in tops[m + 1][0][:4]:
                    both = zip(cells(m), cells(m + 1), strict=True)
                    return dates.seconds([f"{a.strip()} {b.strip()}" for a, b in both], body.place)
            return dates.seconds(cells(k), body.place)

        def place(first: int) -> Callable[[int], str]:
            return lambda row: f"{body.place(first + row)}, column {names[k] or k!r}"

        try:
            arrays = [
                numbers(piece, body.mark or ".", bool(decimal), place(first))
                if isinstance(piece, str)
                else piece
                for piece, first in zip(body.columns[k], body.firsts, strict=False)
            ]
        except ValueError as error:
            if any(names) or not str(error).startswith(place(0)(0)):
                raise
            raise ValueError(f"{error}, or pass skip={layout.start + 1} if it is no row") from None
        values = finite(np.concatenate(arrays), place(0))
        body.columns[k].clear()
        return values

    others = [k for k in range(len(names)) if k not in body.numeric and k not in moments]
    remarks = [k for k in others if k in layout.settings or _is_remark(names[k], cells(k))]
    return Table(
        names,
        column,
        body.place,
        units,
        remarks,
        moments,
        stated=stated_rates(layout.preamble, layout.delimiter, body.mark or "."),
        is_wide=not any(names) and len(names) - len(remarks) > body.firsts[-1],
    )


def _head(pieces: Iterator[str], skip: int) -> list[str]:
    """Return lines until well into the table. Skipped ones are blanked, so line numbers hold."""
    lines: list[str] = []
    size = 0
    for text in pieces:
        new = text.split("\n")[:-1]
        ignored = min(max(skip - len(lines), 0), len(new))
        text = "\n".join(new[ignored:])
        refuse_binary(text, len(lines) + ignored + 1)
        lines += [""] * ignored + new[ignored:]
        size += len(text)
        check_count(max(map(text.count, ",;\t")) - len(new))  # one line may be very long
        if size > _MAX_PREAMBLE and sum(1 for _ in filter(_is_row, lines[-1000:])) > 3:
            break
        is_telling = len(set(last := lines[-200:])) > 3  # a run of zeros does not show the format
        if (is_telling and count_rows(last) > 150) or len(lines) > skip + _MAX_PREAMBLE:
            break
    return lines


def _layout(head: list[str], delimiter: str | None, decimal: str | None) -> Layout:
    lines = close_up("\n".join(head) + "\n").split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):  # Excel's hint
        delimiter, lines[0] = delimiter or declared[1], ""
    comments = take_comments(lines)
    examples = sample(lines)
    try:
        delimiter = delimiter or find_delimiter(lines, examples, decimal)
        return find_layout(lines, comments, examples, delimiter)
    except csv.Error as error:
        raise ValueError(f"this is not a table ({error}); check delimiter=") from None


_is_row = re.compile(r"(?!\s*(?:[#%!]|//|```))[\s,;|]*[^\s,;|]").match


def _count_lines(pieces: Iterator[str], start: int) -> int:
    """Count the lines from `start` on that are neither empty nor comments, without parsing."""
    count = 0
    for text in pieces:
        if start:
            *skipped, text = text.split("\n", start)
            start -= len(skipped)
        count += text.count("\n")
        if text[:1] == "\n" or any(mark in text for mark in ("\n\n", "#", "%", "!", "/")):
            count -= len(re.findall(r"(?m)^[ \t]*(?:\n|[#%!]|//)", text))
    return count


def _holds_dates(name: str, top: list[str]) -> bool:
    if "date" in words(name) and all(re.fullmatch(r" *[12]\d{3}[01]\d[0-3]\d", c) for c in top):
        return True
    return 2 * sum(map(dates.is_moment, top)) > len(top)


def _refuse_numeric_header(tops: list[list[str]], line: int, count: int) -> None:
    """Stop at first rows that are numbers, but probably no samples."""
    keep = f"or skip={line - 1} to keep it"
    indexed = not tops[0][0]  # pandas gives its own row numbers no name, and columns 0, 1, 2
    if len(tops) > 1 and all(
        top[0] == str(k) and "." in "".join(top[1:3]) for k, top in enumerate(tops[indexed:])
    ):
        raise ValueError(
            f"line {line} may be column numbers or samples; pass skip={line} to ignore it, {keep}"
        )

    if count > 8 and tops[0][0].strip() == str(count - 1) and all("." in c for c in tops[0][1:4]):
        raise ValueError(
            f"line {line} may be the number of samples; pass skip={line} to ignore it, {keep}"
        )

    def is_start(cell: str) -> bool:
        return bool(re.fullmatch(r" *[12]\d{9}(\.\d*)? *", cell)) or dates.is_moment(cell)

    if len(tops[0]) > 3 and all(
        is_start(top[0]) and all(re.fullmatch(r" *-?\d{1,6}(\.\d*)? *", c) for c in top[1:])
        for top in tops
    ):
        rate = float(tops[0][1])
        both = f"skip={line + 1} and rate={rate:g} if the next line is the rate, " * (rate > 0)
        raise ValueError(
            f"line {line} looks like a start time, not a sample; pass {both}skip={line} to "
            f"ignore it alone, {keep}"
        )


def _is_remark(name: str, cells: list[str]) -> bool:
    """Tell a column of words, or an unnamed empty one, from a channel that lost its values."""
    distinct = {cell.strip() for cell in cells}
    if any(map(DIGITS.match, distinct)):
        return False
    if distinct == {""}:
        return not name or words(name) in (["x", "value"], ["comment"])
    return not all(map(MISSING.fullmatch, distinct))
