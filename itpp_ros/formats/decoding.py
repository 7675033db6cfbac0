"""Bytes as text, in whichever encoding a program saved them."""

import codecs
import io
import logging
import re
from collections.abc import Callable, Iterable
from itertools import islice

from itpp_ros.formats.code_pages import WESTERN, likeliest_code_page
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
_LINES_JUDGED, _BYTES_JUDGED = 200, 4_000
_NEAR_FOREIGN = re.compile(rb"[\x00-\x7f]?(?:[\x80-\xff]+[\x00-\x7f]{0,2})+")

_log = logging.getLogger(__name__)


def decode(data: bytes, path: object, expected: Iterable[str] = (), warn: Callable[[str], None] = _log.warning) -> str:
    """Unicode, or else the code page that spells most of the `expected` names, or else the likeliest, with a warning.

    Every line ends in \\n.
    """
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        text = "\0" if b"\0" in data else _decode_code_page(data, path, expected, warn)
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


def _decode_code_page(data: bytes, path: object, expected: Iterable[str], warn: Callable[[str], None]) -> str:
    names = list(islice((name for name in expected if not name.isascii()), _NAMES_TRIED))
    starts = {page: data[:_BYTES_SEARCHED].decode(page, errors="replace") for page in _CODE_PAGES}
    spelt = {page: sum(name in start for name in names) for page, start in starts.items()}
    page = max(spelt, key=spelt.__getitem__)
    if spelt[page]:
        return data.decode(page, errors="replace")
    return _guess(data.removeprefix(codecs.BOM_UTF8), path, warn)


def _guess(data: bytes, path: object, warn: Callable[[str], None]) -> str:
    """The user is shown what the guess gave."""
    foreign = ((number, line) for number, line in enumerate(io.BytesIO(data), 1) if not _is_utf8(line))
    numbers, lines = zip(*islice(foreign, _LINES_JUDGED), strict=True)
    page = likeliest_code_page(b"".join(_NEAR_FOREIGN.findall(b"".join(lines)[:_BYTES_SEARCHED]))[:_BYTES_JUDGED])
    words = re.split("[ ,;:\t\r\n]", lines[0].decode(page, errors="replace"))
    word, name = (
        next(word for word in words if not word.isascii()),
        page.replace("cp", "Windows-").replace("gbk", "GBK"),
    )
    warn(f"{path}, line {numbers[0]}: read as {name}, which gives {quoted(word)}; if that is wrong, save as UTF-8")
    if page != WESTERN:
        return data.decode(page, errors="replace")
    text = io.StringIO()
    for line in io.BytesIO(data):  # lines of valid UTF-8 stay so: often just one was pasted in
        text.write(line.decode("utf-8" if _is_utf8(line) else page, errors="replace"))
    return text.getvalue()


def _is_utf8(line: bytes) -> bool:
    try:
        line.decode()
    except UnicodeDecodeError:
        return False
    return True
