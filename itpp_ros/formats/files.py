"""The one place where files are opened, decoded and written."""

import codecs
import json
import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from itpp_ros.formats.limits import MAX_BYTES
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_log = logging.getLogger(__name__)


class FileError(InputError):
    """Bad input whose message already names the file."""


@contextmanager
def blaming(where: object) -> Iterator[None]:
    """Put `where` in front of any InputError that names no file yet."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{where}: {error}") from None


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = b"" if size > limit else file.read(size or limit + 1)
    except (OSError, ValueError) as error:
        raise FileError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if max(size, len(data)) > limit:
        raise FileError(f"{path}: the file is larger than the limit of {limit // 1_000_000} MB")
    return data


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, path: Path) -> str:
    """Unicode in any of its encodings, or else Windows-1252. Every line ends in \\n."""
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            _warn_of_code_page(text, path)
    if "\0" in text:
        raise FileError(f"{path}: this is not a text file")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _warn_of_code_page(text: str, path: Path) -> None:
    """Nothing in a file says which code page it is in, so show the user what the guess made of it."""
    lines = enumerate(text.splitlines(), 1)
    number, line = next(((number, line) for number, line in lines if not line.isascii()), (1, ""))
    word = quoted(next((word for word in re.split("[ ,;\t]", line) if not word.isascii()), line))
    _log.warning(
        "%s, line %d: read as Windows-1252, which gives %s; if that is wrong, save as UTF-8", path, number, word
    )


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if 4 * abs(even - odd) > len(data[:200]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def parse_json(text: str, path: Path) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise FileError(f"{path}, line {error.lineno}: not valid JSON at column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise FileError(f"{path}: lists are nested too deeply") from None
    except ValueError as error:
        raise FileError(f"{path}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        repeated = next(key for (key, _), kept in zip(pairs, [*mapping, None], strict=False) if key != kept)
        raise ValueError(f"the key {repeated!r} is given twice")
    return mapping


def require_writable(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse before long work what `write_file` would refuse after it, and never let a result replace an input."""
    if os.path.isdir(path):
        raise FileError(f"{path}: cannot be written: it is a folder")
    if os.path.exists(path):
        if any(source and os.path.exists(source) and path.samefile(source) for source in inputs):
            raise FileError(f"{path}: this is one of the input files; choose another name for the output")
    elif not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):
        raise FileError(f"{path}: cannot be written: {path.parent} is not a folder that you can write to")


def write_file(path: Path, content: str | bytes) -> None:
    """Write all of it or, on a failure, leave an earlier file as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".itpp-{os.getpid()}.part")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"{path}: cannot be written: {error.strerror}") from None
