"""Text as people really save it: any common encoding, any line ending."""

import codecs
import re
import unicodedata
from pathlib import Path

from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, located, require

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
# Typeset minus signs and spaces, and marks that cannot be seen.
_PLAIN = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "\ufeff": ""}
NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def read_bytes(path: Path, count: int | None = None) -> bytes:
    """The whole file, or its first bytes."""
    with located(path):
        try:
            require(path.exists(), "no such file")
            require(not path.is_dir(), "it is a folder")
            require(path.is_file(), "it is not an ordinary file")
            if count is None:
                check_size("bytes in a text file or spreadsheet", path.stat().st_size)
            with path.open("rb") as file:
                return file.read(count)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None


def read_text(path: Path, notes: list[str], encoding: str | None = None) -> str:
    """The file with plain newlines. A guessed code page is recorded in `notes`."""
    raw = read_bytes(path)
    with located(path):
        require(raw.strip(), "the file is empty")
        encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding)
        if encoding is None:
            encoding = _guess_encoding(raw)
            if not encoding.startswith("utf"):
                notes.append(f"{path.name} is not Unicode; it was read as {encoding}.")
        try:
            text = raw.decode(encoding)
        except UnicodeError:
            raise InputError(f"it is cut short or is not {encoding} text") from None
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {encoding!r}") from None
        text = text.rstrip("\0\x1a")
        require("\0" not in text, "it is not a text file")
    return _with_newlines(plain(text))


def plain(text: str) -> str:
    if text.isascii():
        return text
    text = unicodedata.normalize("NFC", text)
    for sign, instead in _PLAIN.items():
        text = text.replace(sign, instead)
    return text


def _with_newlines(text: str) -> str:
    if "\r\r" in text:  # translated twice
        text = re.sub(r"(?<!\r)\r+\n", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _guess_encoding(raw: bytes) -> str:
    head = raw[:4096]
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.4 * len(head):
            return name
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return min(_CODE_PAGES, key=lambda name: _oddities(raw[:1_000_000], name))
    return "utf-8"


def _oddities(raw: bytes, code_page: str) -> int:
    """How badly a code page fits: inside a word, the right one gives lower-case letters.

    A few names are too little for a statistical detector.
    """
    text = raw.decode(code_page, "replace")
    inside = re.findall(r"(?<=[A-Za-z])[^\x00-\x7f](?=[a-z])", text)
    unlikely = [sign for sign in inside if not (sign.islower() or sign in "’–—\xa0")]
    return 2 * text.count("\ufffd") + len(unlikely)
