"""The one place where files are read and written."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from itpp_ros.formats.decoding import decode
from itpp_ros.formats.limits import MAX_BYTES
from itpp_ros.model.errors import InputError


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
    with blaming(path):
        return decode(read_bytes(path, limit), path)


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


def require_writable(path: Path, inputs: Iterable[os.PathLike[str] | None] = ()) -> None:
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
