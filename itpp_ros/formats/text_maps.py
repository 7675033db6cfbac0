"""Floors drawn in characters: inline in a site file, or as a MovingAI .map file."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from itpp_ros.formats.files import FileError, blaming, read_text
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import require_floor_size

_MOVINGAI_HEADER = re.compile(r"\s*type +\w+\s+((?:(?:height|width) +\d{1,9}\s+){2})map *\n", re.IGNORECASE)


def read_movingai_map(path: Path, cell_size: float) -> Floor:
    """Ground, swamp and the League of Robot Runners' stations are free. Trees, water and the outside are not."""
    text = read_text(path)
    header = _MOVINGAI_HEADER.match(text)
    sizes = dict(re.findall(r"(\w+) +(\d+)", header[1].lower())) if header else {}
    if header is None or len(sizes) < 2:
        raise FileError(f"{path}, line 1: a MovingAI map starts with the lines 'type', 'height', 'width' and 'map'")
    floor = parse_rows(text[header.end() :], path, header[0].count("\n") + 1, cell_size, free=".GSE", blocked="@OTW")
    if floor.free.shape != (int(sizes["height"]), int(sizes["width"])):
        raise FileError(
            f"{path}: the header says height {sizes['height']} and width {sizes['width']}, "
            f"but the map has {floor.rows} rows of {floor.columns}"
        )
    return floor


def parse_rows(text: str, path: Path, line: int, cell_size: float, free: str = ".", blocked: str = "#") -> Floor:
    """`line` is the line of `path` on which `text` starts."""
    with blaming(f"{path}, line {line}"):
        first = text.split(maxsplit=1)[:1]
        require_floor_size(text.strip().count("\n") + 1, len(first[0]) if first else 0)
        rows = [row.strip() for row in text.split("\n")]
        _check_rows(rows, path, line, free, blocked)
        marks = np.frombuffer("".join(rows).encode(), np.uint8).reshape(-1, len(first[0]) if first else 1)
        return Floor(np.isin(marks, list(free.encode())), cell_size)


def _check_rows(rows: Sequence[str], path: Path, first_line: int, free: str, blocked: str) -> None:
    width = next((len(row) for row in rows if row), 0)
    for line, row in enumerate(rows, first_line):
        if strange := row.lstrip(free + blocked):
            hint = f"use {free[0]} for free and {blocked[0]} for blocked"
            raise FileError(f"{path}, line {line}: the map holds {strange[0]!r}; {hint}")
        if row and len(row) != width:
            raise FileError(f"{path}, line {line}: this row of the map has {len(row)} cells, but the first has {width}")
