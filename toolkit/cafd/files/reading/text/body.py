"""The rows of a text table, a piece at a time.

`numpy.loadtxt` takes each piece that is plain. A piece that it refuses is split cell by cell, and
its columns are kept as text until they are needed, so that a flaw is reported with its line.
"""

import csv
import re
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ....checks import warn
from ..names import has_time_unit, is_time
from ..table import check_count
from .cells import close_up, decimal_mark
from .decoding import refuse_binary
from .header import is_word
from .layout import Layout
from .splitting import rows, take_comments

_SWAP_MARKS = str.maketrans(",.", ".,")
_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


class Body:
    """The columns of a table, each a list of pieces: arrays, or text with a cell on each line."""

    def __init__(self, layout: Layout, decimal: str | None, is_wrapped: bool) -> None:
        self.layout, self.mark, self.is_wrapped = layout, decimal, is_wrapped
        self.numeric = {0} if is_wrapped else set(layout.numeric)
        width = 1 if is_wrapped else len(layout.names)
        self.columns: list[list[np.ndarray | str]] = [[] for _ in range(width)]
        self.firsts = [0]  # the first row of each piece, and then the number of rows
        self._lines: list[range | np.ndarray] = []
        self._next_line = layout.start + 1
        self._end: str | None = (
            None  # what is wrong with the line that ended the table, if more come
        )
        self._empty: list[int] = []
        self._last: list[str] = []
        first = layout.names[0] if width > 1 and len(self.numeric) > 1 else ""
        self._is_timed = is_time(first) or has_time_unit(layout.units[0] if first else "")

    def place(self, row: int) -> str:
        """Return where a row is in the file."""
        piece = bisect_right(self.firsts, row) - 1
        return f"line {self._lines[piece][row - self.firsts[piece]]}"

    def add(self, text: str) -> None:
        """Take the next whole lines."""
        lines = self._load(text) if self._lines and not self._end and not self.is_wrapped else 0
        self._next_line += lines or self._split(text)
        check_count(self.firsts[-1] * len(self.columns))

    def finish(self) -> None:
        """Check what only the whole table shows."""
        if not self._lines:
            raise ValueError(self._end or "there are no rows of numbers; check skip=")
        if any(_TOTAL.fullmatch(cell.strip()) for cell in self._last):
            raise ValueError(
                f"line {self._lines[-1][-1]} is a row of totals, not a sample; remove it"
            )
        if self._empty:
            warn(f"{len(self._empty)} rows at the ends have a time but no values, and are left out")
        for piece in range(len(self._lines)) if self.mark is None else ():
            self._find_mark(piece)

    def _append(self, columns: Sequence[np.ndarray | str], lines: range | np.ndarray) -> None:
        for pieces, piece in zip(self.columns, columns, strict=True):
            pieces.append(piece)
        self._lines.append(lines)
        self.firsts.append(self.firsts[-1] + len(lines))

    def _find_mark(self, piece: int) -> None:
        texts = [
            text for k in sorted(self.numeric) if isinstance(text := self.columns[k][piece], str)
        ]
        first = self.firsts[piece]
        self.mark = decimal_mark(texts, self.layout.delimiter, lambda n: self.place(first + n))

    def _load(self, text: str) -> int:
        """Parse plain lines quickly. Return their number, or 0 if they need a closer look."""
        delimiter, width, numeric = self.layout.delimiter, len(self.columns), self.numeric
        if any(control in text for control in "\x1c\x1d\x1e\x1f"):
            return 0  # these are damage, but `loadtxt` takes them for blanks
        if self.mark is None and "." in text and (delimiter == ";" or len(numeric) == width):
            return 0  # the first number with a mark decides what the mark is
        if self.mark == ",":
            if delimiter == ",":
                return 0
            text = text.translate(_SWAP_MARKS)
        if width == 1 and ";" not in text and "," not in text:
            with suppress(ValueError):  # as one long row, which saves making a str of each line
                values = np.loadtxt(
                    [text[:-1].replace("\n", ";") or "?"], comments=None, delimiter=";", ndmin=1
                )
                self._append([values], range(self._next_line, self._next_line + len(values)))
                return len(values)
        lines = text.split("\n")
        del lines[-1]
        spare = 0 if delimiter == " " else max(lines[0].count(delimiter) + 1 - width, 0)
        if not lines[0].strip() or (spare and not lines[0].rstrip(" ").endswith(delimiter)):
            return 0
        is_mixed = len(numeric) < width
        if (is_mixed and re.search(r"\n\s*(?:[#%!`]|//)| # ", "\n" + text)) or (
            '"' in text and (delimiter == " " or _has_stray_quote(text, delimiter))
        ):
            return 0
        try:
            table = np.loadtxt(
                lines,
                [(str(k), float if k in numeric else object) for k in range(width + spare)],
                comments=None,
                delimiter=None if delimiter == " " else delimiter,
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return 0
        texts = {k: "\n".join(table[str(k)]) for k in range(width + spare) if k not in numeric}
        if len(table) < len(lines) or any(texts[k].strip() for k in range(width, width + spare)):
            return 0
        for column in texts.values():
            refuse_binary(column, self._next_line)
        if self.mark == ",":
            texts = {k: column.translate(_SWAP_MARKS) for k, column in texts.items()}
        columns = [texts[k] if k in texts else table[str(k)].copy() for k in range(width)]
        self._append(columns, range(self._next_line, self._next_line + len(lines)))
        self._last = [column.rpartition("\n")[2] for column in texts.values()]
        return len(lines)

    def _split(self, text: str) -> int:
        """Split any lines into cells, and return the number of lines."""
        refuse_binary(text, self._next_line)
        delimiter, width = self.layout.delimiter, len(self.columns)
        lines = close_up(text).split("\n")[:-1]
        take_comments(lines)
        # Blanks after a closing quote are harmless; a line end inside a cell shows an open one.
        blanks = re.compile(rf'" +(?=$|[{re.escape(delimiter)}])')
        ended = [blanks.sub('"', line) + "\n" if '"' in line else line for line in lines]
        cells: list[str] = []
        numbers: list[int] = []
        n = self._next_line - 1
        try:
            for n, row in enumerate(rows(ended, delimiter, strict=True), self._next_line):
                line = lines[n - self._next_line]
                if '"' in line and "\n" in "".join(row):
                    raise ValueError(f"line {n}: a quote is not closed on its line; correct it")
                # pandas writes a missing value in a single column as "".
                if not "".join(row).strip() and not (width == 1 and line == '""'):
                    continue
                if self.is_wrapped:
                    row = row[:-1] if not row[-1].strip() else row
                    cells += row
                    numbers += [n] * len(row)
                elif self._is_row(row, n, is_first=not (numbers or self._lines)):
                    cells += row[:width]
                    numbers.append(n)
        except csv.Error as error:
            raise ValueError(f"line {n + 1}: a misplaced quote ({error}); correct it") from None
        if numbers:
            self._append(["\n".join(cells[k::width]) for k in range(width)], np.array(numbers))
            self._last = cells[-width:]
            if self.mark is None:
                with suppress(ValueError):  # a later piece may settle it
                    self._find_mark(len(self._lines) - 1)
        return len(lines)

    def _is_row(self, row: list[str], n: int, is_first: bool) -> bool:
        """Tell a row from text below the table, and refuse a line that is neither."""
        width = len(self.columns)
        is_sound = len(row) == width and row[-1] and not row[0][:1].isalpha()
        if not is_sound:
            cells = [cell.strip() for cell in row]
            if self._is_timed and len(row) >= width and not any(cells[1:]) and not is_word(row[0]):
                self._empty.append(n)
                if not is_first:
                    self._end = self._end or (
                        f"line {n}, column {self.layout.names[1]!r}: missing value; fill it in"
                    )
                return False
            if self._is_footer(cells):
                self._end = self._end or (
                    f"line {n}: {cells[0][:40]!r} is not a number, and more rows follow; keep one "
                    f"table in the file, or pass skip={n - 1} for the one below"
                )
                return False
            extra = next(filter(None, cells[width:]), None)
            if len(row) < width or (extra and not is_word(extra)):  # a remark may follow a row
                advice = (
                    f"pass skip={n} if it is no row" if is_first else "check delimiter= and skip="
                )
                raise ValueError(
                    f"line {n}: ragged row, with {len(row)} cells where the table has {width}; "
                    f"correct or remove it, or {advice}"
                )
        if self._end:
            raise ValueError(self._end)
        return True

    def _is_footer(self, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        if (
            not filled
            or not is_word(filled[0])
            or 0 not in self.numeric
            and len(cells) >= len(self.columns)
        ):
            return False
        if len(self.columns) == 1:  # where any other word is a damaged sample
            return bool(re.search(r"(?i)^\W*end|[^\W\d]{2}[ :=]+\S", cells[0]))
        return len(filled) < len(self.numeric) or all(map(is_word, filled))


def _has_stray_quote(text: str, delimiter: str) -> bool:
    """Find a quote that does not enclose a whole cell, which `numpy.loadtxt` would let pass."""
    edge = re.escape(delimiter)
    return '"' in re.sub(rf'(?<![^{edge}\n])"[^"\n]*"(?=[{edge}\n])', "", text)
