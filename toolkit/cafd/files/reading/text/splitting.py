"""Split lines into cells, and find the delimiter that does so."""

import csv
import re
from collections.abc import Iterable, Iterator

from .cells import MISSING, NUMBER

_COMMENT = re.compile(r"\s*(#+|%+|//|!+|```.*)")
_LEADS_WITH_NUMBER = re.compile(r"""[\s,;|"'(\[]*[+-]?[.,]?\d""")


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


def rows(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    """Split lines into cells."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def split(line: str, delimiter: str) -> list[str]:
    """Return the trimmed cells of one line, without the empty ones at its end."""
    cells = [cell.strip() for cell in next(rows([line], delimiter))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def count_rows(lines: list[str]) -> int:
    """Return how many lines begin with a number."""
    return sum(1 for _ in filter(_LEADS_WITH_NUMBER.match, lines))


def sample(lines: list[str]) -> list[str]:
    """Return some lines that are data if any are."""
    filled = list(filter(re.compile(r"\d").search, lines))
    if not filled:
        raise ValueError("there are no numbers in it; check the file, and skip= if you gave it")
    # A preamble may be longer than its table, but few of its lines begin with a number.
    if count_rows(filled[len(filled) // 2 :] + [s for s in filled if s.startswith(",,")]) > 1:
        filled = list(filter(_LEADS_WITH_NUMBER.match, filled))
    return filled[len(filled) // 2 :: len(filled) // 100 + 1]


def find_delimiter(lines: list[str], examples: list[str], decimal: str | None) -> str:
    """Return the delimiter that leaves the largest share of cells numbers."""

    def share(delimiter: str) -> float:
        cells = [cell for line in examples for cell in split(line, delimiter) if cell]
        return sum(bool(NUMBER.fullmatch(cell)) for cell in cells) / max(len(cells), 1)

    def is_used(delimiter: str) -> bool:
        return 2 * sum(delimiter in line.strip() for line in examples) > len(examples)

    delimiter = max(filter(is_used, "\t;|, "), key=share, default=",")
    if delimiter != ",":
        return delimiter
    one_column = _is_one_column(lines, examples, decimal)
    if is_used(",") and not one_column:
        return ","
    if any("\t" in line for line in examples):  # with values missing at the ends of lines
        return "\t"
    return ";" if one_column or (decimal == "," and not is_used(",")) else ","


def _is_one_column(lines: list[str], examples: list[str], decimal: str | None) -> bool:
    """Tell whether lines such as ``1,5`` and ``1,234.5`` are one number each, rather than two."""
    fraction = r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?"
    one = re.compile(
        rf"{fraction}({fraction}[ij])?|[+-]?[1-9]\d{{0,2}}(,\d{{3}})+(\.\d+)?|[+-]?\d+\.\d+"
    )
    if not all(one.fullmatch(line.strip()) for line in examples):
        return False
    is_data = re.compile(r" *[+-]?\d").match
    data = [(n, line.strip()) for n, line in enumerate(lines) if is_data(line)]
    commas = [(n, line) for n, line in data if "," in line]
    if not commas or not all(one.fullmatch(line) for _, line in commas):
        return False
    if decimal == ",":
        return True
    above = next((line for line in reversed(lines[: data[0][0]]) if line.strip()), "")
    # Nobody writes the whole numbers 05 or -0.
    if any(re.match(r"-0,|.*,0\d", line) for _, line in commas):
        if "," not in above:
            return True
    elif len(split(above, ",")) == 2 or (decimal == "." and len(commas) == len(data)):
        return False
    raise ValueError(
        f"line {commas[0][0] + 1}: {commas[0][1]!r} may be one number or two; pass decimal=',' for "
        "a decimal comma, delimiter=',' for two columns, or delimiter=';' and decimal='.' for a "
        "thousands separator"
    )
