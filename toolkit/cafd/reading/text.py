"""Tables from text, such as CSV, read a piece at a time.

`numpy.loadtxt` parses each piece that is plain. Any other piece is split cell by cell, and its
columns are kept as text until they are needed, so that a flaw is reported with its line.
"""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from ..checks import warn
from . import cells, labels
from .decoding import refuse_binary
from .layout import LEADS_WITH_NUMBER, Layout, find_layout, split_lines, take_comments
from .table import MAX_FILE_VALUES, Refusal, Request, Table, check_count

_MAX_PREAMBLE = 2**20  # The table must begin within this many characters, or lines.
_ROW_LINE = re.compile(r"(?m)^(?![^\S\n]*(?:[#%!]|//|```))(?:[^\S\n]|[,;|])*[^\s,;|]")
_STATED_LENGTH = re.compile(r"(?i)\b(?:npts|(?:number of )?(?:points|samples))[\s:=]+(\d{1,9})\b")
_TOTAL = re.compile(r"(?i)\s*(grand )?(totals?|sum|mean|average):?\s*")
_SWAP_MARKS = str.maketrans(",.", ".,")


def text_table(source: Callable[[], Iterable[str]], size: int, options: Request) -> Table:
    """Read a text of about `size` characters, which `source` yields afresh in whole lines."""
    head = _head(source(), options.skip or 0)
    try:
        layout = find_layout(head, options.delimiter, options.decimal)
    except csv.Error as error:
        raise Refusal(f"this is not a table ({error}); check delimiter=") from None

    # Counting rows is much quicker than parsing them, so a file that may be too long is counted.
    top, width, is_named = head[layout.start :], len(layout.names), any(layout.names)
    stated = not is_named and width > 1 and _STATED_LENGTH.search("\n".join(layout.preamble))
    is_vector = not is_named and len(list(filter(_ROW_LINE.match, top))) == 1
    if stated or 2 * width * len(top) * size > MAX_FILE_VALUES * len("\n".join(top)):
        n_rows = sum(map(_count_rows, _after(source(), layout.start)))
        check_count(width * n_rows)
        # A vector may be saved as one row, or be wrapped over rows that its stated length explains.
        if stated and n_rows == -(-int(stated[1]) // width) < int(stated[1]):
            warn(f"the {stated[1]} stated samples fill {n_rows} rows, and are read as one channel")
            is_vector = True
    if is_vector:
        layout = layout._replace(names=[""], units=[""], numeric=[0])

    body = Body(layout, options.decimal, is_vector)
    # The rows of the head go in as one piece, so that the first piece shows the columns' kinds.
    body.read(chain(["\n".join(top) + "\n"], _after(source(), len(head))))
    if options.skip is None and not is_named:
        _refuse_numeric_header(body)
    names = layout.names
    others = [k for k in range(len(names)) if k not in layout.numeric and k not in body.dates]
    remarks = [k for k in others if k in layout.settings or _is_remark(names[k], body.cells(k))]
    if options.columns is None and not is_named and len(names) - len(remarks) > body.n_rows:
        raise Refusal(f"more columns than rows; for a channel in each, pass columns={range(width)}")
    rates = labels.stated_rates(layout.preamble, layout.delimiter, body.mark or ".")
    return Table(names, body.convert, body.place, layout.units, remarks, body.dates, stated=rates)


class Body:
    """The rows of a table. Each column is a list of pieces: arrays, or text with a cell a line."""

    def __init__(self, layout: Layout, decimal: str | None, is_vector: bool) -> None:
        self.layout, self.may_group, self.is_vector = layout, decimal is not None, is_vector
        self.mark = decimal  # The first piece that shows the decimal mark decides it.
        self.columns: list[list[np.ndarray | str]] = [[] for _ in layout.names]
        self.lines: list[range | np.ndarray] = []  # Each piece has the line numbers of its rows.
        self.dates: list[int] = []
        self.n_rows = self.n_empty = 0
        is_time = labels.is_time(layout.names[0]) or labels.has_time_unit(layout.units[0])
        self.is_timed = is_time and layout.names[0] and len(layout.numeric) > 1
        self.ending = ""  # If more rows come after the table's end, this is the complaint.
        self.mark_doubt = ""  # If no piece decides the mark, this is the complaint.

    def read(self, pieces: Iterable[str]) -> None:
        """Take all rows, and check what only the whole table shows."""
        first = self.layout.start + 1
        for text in pieces:
            # The first piece may begin with rows that have only a time, so it is never plain.
            may_be_plain = self.lines and not self.ending and not self.is_vector
            first += (may_be_plain and self._parse_plain(text, first)) or self._split(text, first)
        if not self.lines:
            raise Refusal(self.ending or "there are no rows of numbers; check skip=")
        if any(_TOTAL.fullmatch(str(pieces[-1]).rpartition("\n")[2]) for pieces in self.columns):
            raise Refusal(f"line {self.lines[-1][-1]} is a row of totals, not a sample; remove it")
        if self.n_empty:
            warn(f"{self.n_empty} rows at the ends have a time but no values, and are left out")
        if self.mark is None and self.mark_doubt:
            raise Refusal(self.mark_doubt)
        names = self.layout.names if len(self.columns) > 1 else []
        self.dates = [k for k, name in enumerate(names) if _holds_dates(name, self.top(k))]

    def place(self, row: int) -> str:
        """Return where a row is in the file."""
        return f"line {next(islice(chain(*self.lines), row, None))}"

    def top(self, k: int) -> list[str]:
        """Return the first few cells of a column, as they are written."""
        return str(self.columns[k][0]).split("\n", 20)[:20]

    def cells(self, k: int) -> list[str]:
        """Return all cells of a column of text, or of dates such as 20240131."""
        pieces = self.columns[k]
        texts = (p if isinstance(p, str) else "\n".join(f"{x:.0f}" for x in p) for p in pieces)
        return "\n".join(texts).split("\n")

    def convert(self, k: int) -> np.ndarray:
        """Return the numbers of a column. Those of dates are seconds."""
        if k in self.dates:
            moments = self.cells(k)
            for m in {k - 1, k}.intersection(self.dates):  # Day and clock may be two columns.
                is_day = ":" not in self.top(m)[0]
                if is_day and m + 1 in self.dates and ":" in self.top(m + 1)[0][:4]:
                    both = zip(self.cells(m), self.cells(m + 1), strict=True)
                    moments = [f"{day.strip()} {clock.strip()}" for day, clock in both]
            return cells.parse_moments(moments, self.place)

        def place(lines: range | np.ndarray, row: int) -> str:
            where = f"line {lines[row]}, column {self.layout.names[k] or k!r}"
            is_top = lines[row] == self.lines[0][0] and not any(self.layout.names)
            return f"{where} (if it is no row, pass skip={lines[row]})" if is_top else where

        pieces, mark = self.columns[k], self.mark or "."
        for n, (piece, lines) in enumerate(zip(pieces, self.lines, strict=False)):
            if isinstance(piece, str):
                pieces[n] = cells.parse_numbers(piece, mark, self.may_group, partial(place, lines))
        pieces[:] = [values := np.concatenate(pieces)]  # This frees the memory of the pieces.
        return values

    def _append(self, columns: Sequence[np.ndarray | str], lines: range | np.ndarray) -> None:
        for pieces, piece in zip(self.columns, columns, strict=True):
            pieces.append(piece)
        self.lines.append(lines)
        self.n_rows += len(lines)
        check_count(self.n_rows * len(columns))

    def _parse_plain(self, text: str, first: int) -> int:
        """Parse plain lines quickly. Return their number, or 0 if they need a closer look."""
        delimiter, numeric, width = self.layout.delimiter, self.layout.numeric, len(self.columns)
        has_text = len(numeric) < width
        # `loadtxt` would take damage for blanks, comments for text, and a stray quote for a pair.
        signs = [*"\x1c\x1d\x1e\x1f", *(["#", "%", "!", "`", "//"] if has_text else [])]
        whole_cell = rf'(?<![^{re.escape(delimiter)}\n])"[^"\n]*"(?=[{re.escape(delimiter)}\n])'
        has_stray = '"' in text and (delimiter == " " or '"' in re.sub(whole_cell, "", text))
        may_show_mark = self.mark is None and "." in text and (delimiter == ";" or not has_text)
        is_odd = has_stray or text.isspace() or any(sign in text for sign in signs)
        if is_odd or may_show_mark or delimiter == self.mark:
            return 0
        if self.mark == ",":
            text = text.translate(_SWAP_MARKS)
        if delimiter != " " and text.count(delimiter, 0, text.index("\n")) == width:
            text = text.replace(delimiter + "\n", "\n")  # Each row ends in a spare delimiter.
        types = [(str(k), float if k in numeric else object) for k in range(width)]
        parse: Any = partial(np.loadtxt, comments=None, quotechar='"', ndmin=1)
        try:
            if width == 1 and ";" not in text:  # One long row saves making a str of each line.
                rows = parse([text[:-1].replace("\n", ";")], delimiter=";").view(types)
            else:
                lines = text[:-1].split("\n")
                rows = parse(lines, types, delimiter=delimiter if delimiter != " " else None)
                if len(rows) < len(lines):  # It skipped empty lines, so line numbers are lost.
                    return 0
        except ValueError:
            return 0
        texts = {k: "\n".join(rows[str(k)]) for k in range(width) if k not in numeric}
        for k, column in texts.items():
            refuse_binary(column, first)
            texts[k] = column.translate(_SWAP_MARKS) if self.mark == "," else column
        columns = [texts[k] if k in texts else rows[str(k)].copy() for k in range(width)]
        self._append(columns, range(first, first + len(rows)))
        return len(rows)

    def _split(self, text: str, first: int) -> int:
        """Split any lines into cells, and return the number of lines."""
        refuse_binary(text, first)
        delimiter, width = self.layout.delimiter, len(self.columns)
        lines = cells.close_up_complex(text).split("\n")[:-1]
        take_comments(lines)
        # Blanks after a closing quote are harmless. A line end inside a cell shows an open quote.
        blanks = re.compile(rf'" +(?=$|[{re.escape(delimiter)}])')
        ended = [blanks.sub('"', line) + "\n" if '"' in line else line for line in lines]
        found: list[str] = []
        numbers: list[int] = []
        n = first - 1
        try:
            for n, row in enumerate(split_lines(ended, delimiter, strict=True), first):
                if "\n" in (content := "".join(row)):
                    raise Refusal(f"line {n}: a quote is not closed on its line; correct it")
                # An empty row is skipped, but pandas writes a missing value in one column as "".
                if not content.strip() and not (width == 1 and lines[n - first] == '""'):
                    continue
                if self.is_vector:
                    row = row if row[-1].strip() else row[:-1]
                    found += row
                    numbers += [n] * len(row)
                elif self._is_row(row, n, is_first=not (numbers or self.lines)):
                    found += row[:width]
                    numbers.append(n)
        except csv.Error as error:
            raise Refusal(f"line {n + 1}: a misplaced quote ({error}); correct it") from None
        if numbers:
            columns = ["\n".join(found[k::width]) for k in range(width)]
            self._append(columns, np.array(numbers))
            numeric = [columns[k] for k in self.layout.numeric]
            try:
                self.mark = self.mark or cells.decimal_mark(numeric, delimiter, numbers)
            except Refusal as error:
                self.mark_doubt = self.mark_doubt or str(error)
        return len(lines)

    def _is_row(self, row: list[str], n: int, is_first: bool) -> bool:
        """Tell a row from text below the table, and refuse a line that is neither."""
        names, width = self.layout.names, len(self.columns)
        if len(row) != width or not row[-1] or row[0][:1].isalpha():
            first, *rest = row = [cell.strip() for cell in row]
            if len(row) >= width and not any(rest) and self.is_timed and not cells.is_word(first):
                self.n_empty += 1
                if not (is_first or self.ending):
                    self.ending = f"line {n}, column {names[1]!r}: missing value; fill it in"
                return False
            if self._is_footer(row):
                advice = f"keep one table in the file, or pass skip={n - 1} for the one below"
                self.ending = self.ending or f"line {n}: {first[:40]!r} is not a number; {advice}"
                return False
            extra = next(filter(None, row[width:]), None)
            has_surplus = extra and not cells.is_word(extra)  # A remark may follow a row.
            if len(row) < width or has_surplus:
                advice = f"pass skip={n} if it is no row" if is_first else "check delimiter="
                raise Refusal(f"line {n}: ragged row, not {width} cells; correct it, or {advice}")
        if self.ending:
            raise Refusal(self.ending)
        return True

    def _is_footer(self, row: list[str]) -> bool:
        """Tell whether a line is text, rather than a row with a damaged or a worded first cell."""
        filled, numeric = [cell for cell in row if cell], self.layout.numeric
        may_be_worded = 0 not in numeric and len(row) >= len(self.columns)
        if not filled or not cells.is_word(filled[0]) or may_be_worded:
            return False
        if len(self.columns) == 1:  # Here any word but "end" or a phrase is a damaged sample.
            return bool(re.search(r"(?i)^\W*end|[^\W\d]{2}[ :=]+\S", row[0]))
        return bool(self.ending) or len(filled) < len(numeric) or all(map(cells.is_word, filled))


def _after(pieces: Iterable[str], n_lines: int) -> Iterator[str]:
    """Yield the pieces of a text without its first lines."""
    for text in pieces:
        *dropped, rest = text.split("\n", n_lines)
        n_lines -= len(dropped)
        if rest:
            yield rest


def _head(pieces: Iterable[str], skip: int) -> list[str]:
    """Return lines until well into the table. Skipped ones are blank, so that line numbers hold."""
    lines: list[str] = []
    size = 0
    for text in _after(pieces, skip):
        refuse_binary(text, skip + len(lines) + 1)
        check_count(max(map(text.count, ",;\t")) - text.count("\n"))  # One line may be very long.
        lines += text[:-1].split("\n")
        size += len(text)
        # Most of the last 200 lines must be rows. A run of equal ones does not show the format.
        last = lines[-200:]
        is_inside = len(set(last)) > 3 and len(list(filter(LEADS_WITH_NUMBER.match, last))) > 150
        has_rows = len(list(filter(_ROW_LINE.match, lines[-1000:]))) > 3
        if is_inside or (size > _MAX_PREAMBLE and has_rows) or len(lines) > _MAX_PREAMBLE:
            break
    return [""] * skip + lines if lines else []


def _count_rows(text: str) -> int:
    """Count the lines that are neither empty nor comments."""
    is_plain = text[0] != "\n" and not any(sign in text for sign in ("\n\n", "#", "%", "!", "/"))
    return text.count("\n") if is_plain else len(_ROW_LINE.findall(text))


def _holds_dates(name: str, top: list[str]) -> bool:
    is_compact = all(re.fullmatch(r" *[12]\d{3}[01]\d[0-3]\d", cell) for cell in top)  # 20240131
    is_mostly = 2 * sum(map(cells.is_moment, top)) > len(top)
    return is_mostly or (is_compact and "date" in labels.words(name))


def _refuse_numeric_header(body: Body) -> None:
    """Stop at a first row that is all numbers, but probably no samples."""
    tops, line = [body.top(k) for k in range(len(body.columns))], body.lines[0][0]
    first, advice = tops[0], f"skip={line} to ignore it, or skip={line - 1} to keep it"

    def is_start(top: list[str]) -> bool:
        is_time = re.fullmatch(r" *[12]\d{9}(\.\d*)? *", top[0]) or cells.is_moment(top[0])
        return bool(is_time) and all(re.fullmatch(r" *-?\d{1,6}(\.\d*)? *", c) for c in top[1:])

    # pandas calls its columns 0, 1, 2, and gives its own row numbers no name.
    numbered = enumerate(tops if first[0] else tops[1:])
    if len(tops) > 1 and all(top[0] == str(k) and "." in "".join(top[1:3]) for k, top in numbered):
        raise Refusal(f"line {line} may be column numbers or samples; pass {advice}")
    is_length = body.n_rows > 8 and first[0].strip() == str(body.n_rows - 1)
    if is_length and all("." in cell for cell in first[1:4]):
        raise Refusal(f"line {line} may be the number of samples; pass {advice}")
    if len(first) > 3 and all(map(is_start, tops)):
        if (rate := float(first[1])) > 0:
            advice = f"skip={line + 1} and rate={rate:g} if the next line is the rate, {advice}"
        raise Refusal(f"line {line} looks like a start time, not a sample; pass {advice}")


def _is_remark(name: str, column: list[str]) -> bool:
    """Tell a column of words, or an unnamed empty one, from a channel that lost its values."""
    distinct = {cell.strip() for cell in column}
    if distinct == {""}:
        return not name or labels.words(name) in (["x", "value"], ["comment"])
    has_number = any(map(cells.NUMBER_LIKE.match, distinct))
    return not (has_number or all(map(cells.MISSING.fullmatch, distinct)))
