"""A sheet of an Excel workbook as text, so that the rules of text tables apply."""

import datetime
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import Any

from ..table import MAX_VALUES, check_count, check_size
from .library import optional, parsing

Rows = Iterable[Sequence[Any]]


def sheet_lines(path: Path, variable: str | Sequence[str] | None) -> list[str]:
    """Return the rows of the chosen sheet, or of the only one with a table, with tabs between."""
    if zipfile.is_zipfile(path):
        openpyxl = optional("openpyxl", "Excel")
        with parsing("Excel"), zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_size(size)
        with path.open("rb") as file:
            with parsing("Excel"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                for sheet in book.worksheets:
                    sheet.reset_dimensions()  # some programs declare too few rows
            with closing(book):
                return _lines({sheet.title: sheet.values for sheet in book.worksheets}, variable)
    xlrd = optional("xlrd", "Excel 97")
    with parsing("Excel"):
        book = xlrd.open_workbook(path, logfile=StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return {xlrd.XL_CELL_ERROR: "#N/A"}.get(cell.ctype, cell.value)

    sheets = {s.name: ([*map(value, row)] for row in s.get_rows()) for s in book.sheets()}
    return _lines(dict(sheets), variable)


def _lines(sheets: dict[str, Rows], variable: str | Sequence[str] | None) -> list[str]:
    rows = {name: _text(sheet) for name, sheet in sheets.items()}
    with parsing("Excel"):
        heads = {name: list(islice(lines, 1000)) for name, lines in rows.items()}
    if variable is None:
        is_row = re.compile(r"(^|\t)-?\d[\d.e+-]*(\t|$)").search
        counts = {name: sum(map(bool, map(is_row, head))) for name, head in heads.items()}
        tables = [name for name in counts if 10 * counts[name] >= max(counts.values())]
        variable = tables[0] if len(tables) == 1 else None
    if not isinstance(variable, str) or variable not in sheets:
        raise ValueError(f"choose a sheet with variable=; the workbook has {list(sheets)}")
    lines, count = heads[variable], 0
    with parsing("Excel"):
        for line in rows[variable]:
            lines.append(line)
            if (count := count + line.count("\t") + 1) > MAX_VALUES:
                break
    check_count(count)
    width = max((line.count("\t") for line in lines[:1000]), default=0)
    return [line + "\t" * (width - line.count("\t")) if line else line for line in lines]


def _text(rows: Rows) -> Iterator[str]:
    for row in rows:
        yield "\t".join(map(_cell, row)).rstrip("\t")


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        value = datetime.datetime(2000, 1, 1) + value
    text = "" if value is None else " ".join(str(value).split())
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text
