"""Bytes as text, in whichever encoding a program saved them."""

import codecs
import io
import logging
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets call plain "CSV" in each part of the world, on Windows, DOS and the Mac.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950", "cp850", "mac_roman")
_NAMES_TRIED, _BYTES_SEARCHED = 500, 50_000

_log = logging.getLogger(__name__)


def decode(data: bytes, path: Path, expected: Iterable[str] = ()) -> str:
    """Unicode, or else the code page that spells most of the `expected` names, or else Windows-1252.

    Every line ends in \\n.
    """
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        text = "\0" if b"\0" in data else _decode_code_page(data, path, expected)
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if 4 * abs(even - odd) > len(data[:200]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _decode_code_page(data: bytes, path: Path, expected: Iterable[str]) -> str:
    names = list(islice((name for name in expected if not name.isascii()), _NAMES_TRIED))
    starts = {page: data[:_BYTES_SEARCHED].decode(page, errors="replace") for page in _CODE_PAGES}
    spelt = {page: sum(name in start for name in names) for page, start in starts.items()}
    page = max(spelt, key=spelt.__getitem__)
    if spelt[page]:
        return data.decode(page, errors="replace")
    return _guess_windows_1252(data, path)


def _guess_windows_1252(data: bytes, path: Path) -> str:
    """Lines that are valid UTF-8 stay so: often just one was pasted in. The user is shown what the guess gave."""
    text, is_shown = io.StringIO(), False
    for number, line in enumerate(io.BytesIO(data.removeprefix(codecs.BOM_UTF8)), 1):
        try:
            text.write(line.decode())
        except UnicodeDecodeError:
            text.write(guess := line.decode("cp1252", errors="replace"))
            if not is_shown:
                word = next(word for word in re.split("[ ,;\t\r\n]", guess) if not word.isascii())
                message = "%s, line %d: read as Windows-1252, which gives %s; if that is wrong, save as UTF-8"
                _log.warning(message, path, number, quoted(word))
                is_shown = True
    return text.getvalue()
