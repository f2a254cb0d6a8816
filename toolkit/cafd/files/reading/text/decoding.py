"""From a file, which may be compressed, to pieces of text."""

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..table import check_size

CHUNK = 2**16

_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_PACKED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def chunks(path: Path, encoding: str | None) -> Iterator[str]:
    """Yield the text in pieces of whole lines, whatever its encoding and line ends."""
    pending: list[str] = []
    for text in _decoded(path, encoding):
        # A CR at the very end may be half of a line end.
        cut = 1 + max(text.rfind("\n"), text.rstrip("\r").rfind("\r"))
        if cut:
            yield plain("".join([*pending, text[:cut]]))
            pending.clear()
        pending.append(text[cut:])
    if rest := "".join(pending).rstrip("\x1a"):  # the end-of-file mark of DOS
        yield plain(rest).removesuffix("\n") + "\n"


def refuse_binary(text: str, first_line: int) -> None:
    """Stop at characters that no text has."""
    if control := _CONTROL.search(text):
        line = first_line + text.count("\n", 0, control.start())
        raise ValueError(
            f"line {line} holds binary data: the file is damaged, or is none of text, .npy, .npz, "
            ".mat, HDF5, WAV, EDF, WFDB (with its .hea) and Excel; export it as one of these"
        )


def plain(text: str) -> str:
    """Return text with one kind of line end and of minus sign, and nothing invisible."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        for old, new in zip("\x85\u2028\u2212\ufeff\u200b", ["\n", "\n", "-", "", ""], strict=True):
            text = text.replace(old, new)
    return text


def _decoded(path: Path, encoding: str | None) -> Iterator[str]:
    decoder, size = None, 0
    for data in _bytes(path):
        check_size(size := size + len(data))
        try:
            if decoder is None:
                encoding = encoding or _marked(data)
                b"0".decode(encoding or "utf-8", "ignore")  # refuses codecs such as "hex" too
                decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
            held = decoder.getstate()[0]
            yield decoder.decode(data, final=not data)
        except LookupError:
            raise ValueError(f"encoding={encoding!r} is unknown; try 'utf-8' or 'cp1252'") from None
        except UnicodeError:
            if encoding:
                refuse_binary(data.decode(encoding, "ignore") if size == len(data) else "", 1)
                raise ValueError(
                    f"this is not {encoding} text throughout; pass its encoding= if it is text"
                ) from None
            # Digits are the same in every code page, so a wrong guess can only garble names.
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            yield decoder.decode(held + data)


def _bytes(path: Path) -> Iterator[bytes]:
    """Yield the unpacked content, and an empty piece at its end."""
    with path.open("rb") as file:
        start = file.peek(8)
        unpack = next((_PACKED[mark] for mark in _PACKED if start.startswith(mark)), None)
        stream = unpack(file) if unpack else file
        try:
            data = stream.read(CHUNK // 4)  # the first piece is looked at closely, so it is short
            while data:
                yield data
                data = stream.read(CHUNK)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            if not unpack:
                raise
            raise ValueError(f"it cannot be unpacked ({error}); copy the file again") from None
    yield b""


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of a table is zero, and the rest are text.
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, rest, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if zeros.count(0) > len(zeros) / 2 > rest.count(0):
            return encoding
    return None
