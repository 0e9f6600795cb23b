"""Users' text, however their editor or spreadsheet saved it."""

import codecs
import locale
import re
from contextlib import suppress
from pathlib import Path

from ..errors import InputError

MAX_TEXT_BYTES = 10_000_000
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
JAPANESE_PAIR = re.compile(rb"(?:[\x81-\x98][\x40-\xfc]){2}")
"""Two kana or common kanji in Shift-JIS. Western code pages have mostly punctuation at their first bytes."""


def read_text(path: Path) -> str:
    """A small file, such as a scenario, decoded as `decode` describes."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            content = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from None
    if len(content) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_TEXT_BYTES // 10**6} MB. Is it the right file?")
    return decode(content, str(path))


def decode(content: bytes, name: str) -> str:
    """UTF-8, UTF-16, UTF-32 or Shift-JIS, else a Windows code page. Every line ends in a newline."""
    encoding = _evident_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} opens as {encoding} text but is damaged at byte {error.start}. "
                "Save it again as UTF-8."
            ) from None
        text = _japanese(content) or content.decode(_code_page(), errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is not text. Save it as plain text in UTF-8.")
    # Files that were joined end to end hold a mark at each joint; DOS tools close with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _evident_encoding(content: bytes) -> str | None:
    """What a byte-order mark declares, or UTF-16 when every other byte is zero."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if abs(even - odd) > min(len(content), 2000) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _japanese(content: bytes) -> str | None:
    """The text, if it is valid Shift-JIS and its characters mostly stand in words, unlike stray accents."""
    if JAPANESE_PAIR.search(content, 0, 100_000):
        with suppress(UnicodeDecodeError):
            text = content.decode("cp932")
            runs = list(map(len, re.findall(r"[^\x00-\x7f]+", text[:100_000])))
            if sum(runs) > 2 * runs.count(1):
                return text
    return None


def _code_page() -> str:
    """This computer's Windows code page if it has one, else the Western one."""
    local = locale.getencoding().lower()
    return local if local.startswith("cp") and local != "cp65001" else "cp1252"
