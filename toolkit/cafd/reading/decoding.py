"""The plain text of a file, whatever its compression and encoding, or of a workbook's sheet."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from .table import MAX_FILE_BYTES, Refusal, check_bytes, check_count

# Text is read in pieces of this many characters, so that a long file never lies in memory whole.
PIECE_SIZE = 2**16

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
# Other line ends, the typographic minus sign and invisible characters, with their plain forms.
_PLAIN_FORMS = dict.fromkeys(["\r\r\n", "\r\n", "\r", "\x85", "\u2028"], "\n")
_PLAIN_FORMS |= {"\u2212": "-", "\ufeff": "", "\u200b": ""}


def text_pieces(path: Path, encoding: str | None) -> Iterator[str]:
    """Yield the text in pieces of whole lines, each of which ends in a line feed."""
    with path.open("rb") as file:
        magic = file.read(8)
    unpack = next((_UNPACKERS[mark] for mark in _UNPACKERS if magic.startswith(mark)), open)
    try:
        with unpack(path, "rb") as stream:
            start = stream.read(4096)
            stream.seek(0)
            known = encoding or _marked_encoding(start)
            end = "\r" if b"\r" in start and b"\n" not in start else "\n"
            # Latin-1 keeps each byte as it is, until `_guess_encoding` has seen a whole piece.
            reader = io.TextIOWrapper(stream, known or "latin-1", newline=end)
            size = PIECE_SIZE // 4  # The first piece is looked at closely, so it is short.
            while text := reader.read(size) + reader.readline(MAX_FILE_BYTES):
                check_bytes(stream.tell())
                text = _plain(text if known or text.isascii() else _guess_encoding(text))
                # The last line may lack its end, or be followed by the end-of-file mark of DOS.
                yield text if text.endswith("\n") else text.rstrip("\x1a").removesuffix("\n") + "\n"
                size = PIECE_SIZE
    except LookupError:
        raise Refusal(f"encoding={encoding!r} is unknown; try encoding='cp1252'") from None
    except UnicodeError:
        refuse_binary(start.decode(known or "latin-1", "ignore"), 1)
        raise Refusal(f"this is not {known} throughout; pass its encoding= if it is text") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise Refusal(f"it cannot be unpacked or read ({error}); copy the file again") from None


def refuse_binary(text: str, first_line: int) -> None:
    """Stop at control characters, which no text has."""
    if control := re.search(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]", text):
        line = first_line + text.count("\n", 0, control.start())
        raise Refusal(f"line {line} holds damaged or binary data; export the file as CSV or WAV")


def _marked_encoding(start: bytes) -> str | None:
    """Return the encoding that the first bytes show, if they do."""
    # UTF-32 comes first, because its little-endian byte-order mark begins with that of UTF-16.
    for encoding in "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8":
        if start.startswith("\ufeff".encode(encoding)):
            return encoding
    # In UTF-16 without a mark, every other byte of a table is zero, and the rest are text.
    even, odd = start[0::2], start[1::2]
    for zeros, rest, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if zeros.count(0) > len(zeros) / 2 > rest.count(0):
            return encoding
    return None


def _guess_encoding(text: str) -> str:
    """Decode Latin-1 again. Digits are the same in all code pages, so only names can suffer."""
    try:
        return text.encode("latin-1").decode("utf-8")
    except UnicodeError:
        return text.encode("latin-1").decode("cp1252", "replace")


def _plain(text: str) -> str:
    for odd, plain in _PLAIN_FORMS.items():
        text = text.replace(odd, plain) if odd[0] in text else text  # One character is found fast.
    return text


def workbook_text(path: Path, variable: str | Sequence[str] | None) -> str:
    """Return the chosen sheet, or the only one with a table, as text with tabs between cells."""
    book = _xlsx_sheets(path) if zipfile.is_zipfile(path) else _xls_sheets(path)
    sheets = {name: map(_row_text, rows) for name, rows in book.items()}
    tops = {name: list(islice(lines, 1000)) for name, lines in sheets.items()}
    if variable is None:
        # A sheet of notes has a few numbers too, but not a tenth as many rows of them.
        has_number = re.compile(r"(^|\t)-?\d[\d.e+-]*(\t|$)").search
        counts = {name: sum(map(bool, map(has_number, top))) for name, top in tops.items()}
        tables = [name for name in counts if 10 * counts[name] >= max(counts.values())]
        variable = tables[0] if len(tables) == 1 else None
    if not isinstance(variable, str) or variable not in sheets:
        raise Refusal(f"choose a sheet with variable=; the workbook has {list(sheets)}")
    lines, count = tops[variable], 0
    tabs = max((line.count("\t") for line in lines), default=0)
    for line in sheets[variable]:
        check_count(count := count + line.count("\t") + 1)
        lines.append(line)
    # A short row of a sheet has empty cells, and is not ragged.
    padded = (line + "\t" * (tabs - line.count("\t")) if line else "" for line in lines)
    return _plain("\n".join(padded)) + "\n"


def _xlsx_sheets(path: Path) -> dict[str, Iterable[Any]]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs declare too few rows.
    return {sheet.title: sheet.values for sheet in book.worksheets}


def _xls_sheets(path: Path) -> dict[str, Iterable[Any]]:
    import xlrd

    book = xlrd.open_workbook(path, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return {sheet.name: (map(value, row) for row in sheet.get_rows()) for sheet in book.sheets()}


def _row_text(row: Iterable[Any]) -> str:
    # A duration is written as a date, to be read as one.
    values = (datetime(2000, 1, 1) + v if isinstance(v, timedelta) else v for v in row)
    texts = ("" if value is None else " ".join(str(value).split()) for value in values)
    quoted = ('"' + text.replace('"', '""') + '"' if '"' in text else text for text in texts)
    return "\t".join(quoted).rstrip("\t")
