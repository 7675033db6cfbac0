"""YAML as a tree of entries that know their line.

Every scalar stays the text that was typed, so a station called `no` or `007` keeps its name. Whoever reads an
entry says what it should be.
"""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import yaml

from itpp_ros.formats.files import FileError, blaming
from itpp_ros.formats.limits import MAX_DEPTH, MAX_VALUES
from itpp_ros.formats.values import parse_name, parse_number, plain_key
from itpp_ros.model.wording import quoted, suggestion

_NULLS = ("", "~", "null", "Null", "NULL")
_SPACING = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(slots=True)
class Entry:
    """`line` is that of the entry's key, if it has one. `is_plain` is for text without quotes or a `|`."""

    path: Path
    line: int
    value: "str | list[Entry] | dict[str, Entry]"
    is_plain: bool = False

    @property
    def where(self) -> str:
        return f"{self.path}, line {self.line}"

    @property
    def is_empty(self) -> bool:
        return self.is_plain and self.value in _NULLS

    def error(self, message: str) -> FileError:
        return FileError(f"{self.where}: {message}")

    def blamed(self) -> AbstractContextManager[None]:
        return blaming(self.where)

    def text(self, what: str) -> str:
        if not isinstance(self.value, str):
            raise self.error(f"{what} must be a single value, not {self._kind()}")
        return self.value

    def name(self, what: str) -> str:
        with self.blamed():
            return parse_name(self.text(what), what)

    def number(self, what: str) -> float:
        with self.blamed():
            return parse_number(self.text(what), what)

    def positive(self, what: str) -> float:
        if not 1e-6 <= (number := self.number(what)) <= 1e6:
            raise self.error(f"{what} must be above 0 and at most a million, not {number:g}")
        return number

    def file(self, what: str) -> Path:
        """An existing file, named relative to this one."""
        typed = self.text(what).strip()
        name = os.path.expanduser(typed)
        for path in (self.path.parent / name, self.path.parent / name.replace("\\", "/")):
            if os.path.isfile(path):
                return path
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) and os.access(path.parent, os.R_OK) else []
        hint = suggestion(path.name, sorted(beside), "files in that folder")
        raise self.error(f"{what} names {quoted(typed)}, but there is no file {path}; {hint}")

    def items(self, what: str) -> list["Entry"]:
        if not isinstance(self.value, list):
            raise self.error(f"{what} must be a list, not {self._kind()}; start each item with '- '")
        return self.value

    def mapping(self, what: str) -> dict[str, "Entry"]:
        if not isinstance(self.value, dict):
            raise self.error(f"{what} must hold 'key: value' pairs, not {self._kind()}")
        return self.value

    def fields(self, what: str, required: Collection[str], optional: Collection[str] = ()) -> dict[str, "Entry"]:
        """The values by key, without optional ones left empty. A key that is unknown or missing is refused."""
        known, fields = [*required, *optional], {}
        for typed, entry in self.mapping(what).items():
            key = typed if typed in known else plain_key(typed)
            if key not in known:
                raise entry.error(f"{what} has the unknown key {quoted(typed)}; {_key_hint(typed, known)}")
            if key in fields:
                raise entry.error(f"{what} has the key {quoted(key)} twice")
            fields[key] = entry
        for key in required:
            if key not in fields:
                raise self.error(f"{what} lacks the key {quoted(key)}")
        return {key: entry for key, entry in fields.items() if key in required or not entry.is_empty}

    def _kind(self) -> str:
        if isinstance(self.value, str):
            return "nothing" if self.is_empty else quoted(self.value)
        return "a list" if isinstance(self.value, list) else "'key: value' pairs"


def _key_hint(typed: str, known: Collection[str]) -> str:
    if typed.isdigit():
        return "between { and }, write decimals with a point, as a comma starts the next key"
    if ":" in typed:
        return "put a space after the colon"
    return suggestion(typed, known, "keys")


def parse_yaml(text: str, path: Path) -> Entry:
    if "\xa0" in text:  # pasted from a web page
        text = _SPACING.sub(lambda spaces: " " * len(spaces[0]), text)
    try:
        return _Builder(yaml.parse(text, _LOADER), path).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(max(error.character, 0))), 0)) + 1
        raise FileError(f"{path}, line {line}: the text holds a control character") from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> FileError:
    line = error.problem_mark.line if error.problem_mark else 0
    begun = error.context_mark.line if error.context_mark else line
    typed = "".join(text.split("\n", line + 1)[line : line + 1])
    if "\t" in typed[: len(typed) - len(typed.lstrip())]:
        hint = "indent with spaces, not tabs"
    elif typed.startswith("```"):
        hint = "remove the lines of ```"
    else:
        hint = "check the indentation, brackets, quotes and the space after each colon"
        hint += f", from line {begun + 1} on" if begun < line else ""
    return FileError(f"{path}, line {line + 1}: not valid YAML ({error.problem}); {hint}")


class _Builder:
    """Builds from the parser's events, so that it can stop as soon as a limit is passed."""

    def __init__(self, events: Iterator[yaml.Event], path: Path) -> None:
        self._events = events
        self._path = path
        self._anchors: dict[str, tuple[Entry, int]] = {}
        self._count = 0

    def document(self) -> Entry:
        root = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and not (entry := self._entry(event, 0)).is_empty:
                if root is not None:
                    raise entry.error("a second document starts here; remove the '---' above it")
                root = entry
        if root is None:
            raise FileError(f"{self._path}: the file is empty")
        return root

    def _entry(self, event: yaml.NodeEvent, depth: int) -> Entry:
        entry, counted = Entry(self._path, event.start_mark.line + 1 if event.start_mark else 1, ""), self._count
        self._count += 1
        if depth > MAX_DEPTH:
            raise entry.error(f"values are nested more than {MAX_DEPTH} deep")
        if isinstance(event, yaml.ScalarEvent):
            entry.value, entry.is_plain = event.value, not event.style
        elif isinstance(event, yaml.SequenceStartEvent):
            entry.value = list(self._children(depth))
        elif isinstance(event, yaml.MappingStartEvent):
            entry.value = self._mapping(depth)
        elif event.anchor in self._anchors:
            original, size = self._anchors[event.anchor]
            entry.value, entry.is_plain = original.value, original.is_plain
            self._count = counted + size
        else:
            raise entry.error(f"*{event.anchor} refers to no earlier &{event.anchor}; if it is text, put it in quotes")
        if self._count > MAX_VALUES:
            raise entry.error(f"the file holds more than {MAX_VALUES:,} values, counting each use of an alias")
        if event.anchor is not None:
            self._anchors[event.anchor] = entry, self._count - counted
        return entry

    def _children(self, depth: int) -> Iterator[Entry]:
        while isinstance(event := next(self._events), yaml.NodeEvent):
            yield self._entry(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, Entry]:
        own: dict[str, Entry] = {}
        merged: dict[str, Entry] = {}
        children = self._children(depth)
        for key in children:
            name, entry = key.text("a key"), next(children)
            entry.line = key.line
            if name == "<<" and key.is_plain:
                for source in entry.value if isinstance(entry.value, list) else [entry]:
                    merged = source.mapping("what << merges") | merged
            elif name in own:
                raise key.error(f"{quoted(name)} is given twice, first on line {own[name].line}; rename or remove one")
            else:
                own[name] = entry
        return merged | own
