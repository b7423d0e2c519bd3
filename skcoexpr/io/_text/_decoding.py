"""From a file on disk to lines of text: decompression and decoding."""

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from skcoexpr.exceptions import InputError

from ._source import Source, option

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# UTF-32 comes first because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Bytes that Windows-1252 lacks, a word in another script, or an accent in UTF-8.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}|\xc3[\xa0-\xbf]")
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel workbook",
    b"%PDF": "a PDF document",
    b"PAR1\x15": "a Parquet file",
    b"X\n\x00": "an R object (.rds)",
    b"RDX2\n": "an R workspace",
    b"RDX3\n": "an R workspace",
    b"BAM\x01": "a BAM file, whose reads are not counted yet",
    b"%%MatrixMarket": "a Matrix Market file",
    b"\x89HDF": "an HDF5 file (only counts can come from one, as an uncompressed .h5ad)",
}


def read_bytes(path: Path, source: Source) -> bytearray:
    """Return a file's content, decompressed, and stop as soon as it passes the size limit."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; give the file itself.")
    source.check_size(path.stat().st_size, "bytes")
    data = bytearray()
    with path.open("rb") as file:
        start = file.peek(8)
        opener = next((o for magic, o in _DECOMPRESSORS.items() if start.startswith(magic)), None)
        stream = opener(file) if opener else file
        try:
            while chunk := stream.read(1 << 22):
                data += chunk
                source.check_size(len(data), "bytes after decompression")
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            text = f"is cut short or damaged ({error}). Copy or download it again."
            raise source.error(text) from error
    return data


def decode_lines(data: bytearray, source: Source, encoding: str | None) -> list[str]:
    """Decode a file's content, which is used up, and split it at any kind of line end."""
    advice = "Save the table as CSV, TSV or .xlsx."
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise source.error(f"is {kind}. {advice}")
    text = _decode(data, source, encoding).replace("\ufeff", "").rstrip("\x1a")
    data.clear()
    if "\x00" in text:
        raise source.error(f"holds null bytes, so it is damaged or not text. {advice}")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    source.check_size(text.count("\n"), "lines")
    lines = text.split("\n")
    source.check_size(max(map(len, lines)), "characters a line")
    return lines


def _decode(data: bytearray, source: Source, encoding: str | None) -> str:
    marked = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        text = f"Unknown encoding {encoding!r}. Examples are utf-8, cp1250, cp1251 and shift_jis."
        raise InputError(text, option="encoding") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if b"\x00" in data and not known:
        return data.decode("latin-1")  # The caller refuses it as binary.
    if known or _NOT_WESTERN.search(data):
        text = (
            f": the text is not {known or 'UTF-8 or Western European'}. Save it as UTF-8, or set "
            f"{option('encoding')}, for instance to cp1250, cp1251 or gbk."
        )
        raise source.error(text, line, option="encoding")
    source.notes.append(
        f"Line {line} is not UTF-8, so the file was read as Windows-1252. "
        f"If names look wrong, set {option('encoding')}."
    )
    return data.decode("cp1252")


def _unmarked_utf16(data: bytearray) -> str | None:
    """Recognise UTF-16 by the null byte that goes with each ASCII character."""
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
