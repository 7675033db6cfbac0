"""Reads users' files. Each reader is imported when it is first needed, so that a small job starts fast."""

from collections.abc import Iterator
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from itpp_ros.formats.files import FileError, blaming, read_text
from itpp_ros.formats.opt_itpp import is_opt_itpp, parse_opt_itpp, site_of
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.maps.site import Order, Site
from itpp_ros.model.problem import Problem

__all__ = ["load_orders", "load_problem", "load_site", "survey_site"]

AnyPath: TypeAlias = str | PathLike[str]

_MISFITS_SHOWN = 10


def load_problem(path: AnyPath, tasks: AnyPath | None = None) -> Problem:
    """The problem in a site file or an Opt-ITPP file. A task table in `tasks` replaces the file's own tasks."""
    with blaming(path):
        if tasks is None and Path(path).suffix == ".json" and is_opt_itpp(text := read_text(Path(path))):
            return parse_opt_itpp(text, Path(path))  # going by way of a site takes longer than a small solve
        return load_site(path, tasks).problem()


def load_site(path: AnyPath, tasks: AnyPath | None = None) -> Site:
    """The site in a site file or an Opt-ITPP file. A task table in `tasks` replaces the file's own tasks."""
    site, misfits = survey_site(path, tasks)
    _refuse(misfits)
    return site


def survey_site(path: AnyPath, tasks: AnyPath | None = None) -> tuple[Site, list[str]]:
    """As `load_site`, but what does not fit the floor is described instead of refused, so that it can be drawn."""
    site, misfits = _read_site(Path(path), with_tasks=tasks is None)
    if tasks is not None:
        orders, more = _task_file(tasks).read(site)
        site, misfits = site.with_orders(orders), chain(misfits, more)
    return site, _first(misfits)


def load_orders(path: AnyPath, site: Site | None = None) -> tuple[Order, ...]:
    """The rows of a task table, in CSV or xlsx. With a site, their places are checked against it."""
    orders, misfits = _task_file(path).read(site)
    _refuse(_first(misfits))
    return orders


def _task_file(path: AnyPath) -> TaskFile:
    return path if isinstance(path, TaskFile) else TaskFile(Path(path))


def _read_site(path: Path, with_tasks: bool) -> tuple[Site, Iterator[str]]:
    if is_opt_itpp(text := read_text(path)):
        return site_of(parse_opt_itpp(text, path)), iter(())
    from itpp_ros.formats.site_file import parse_site

    return parse_site(text, path, with_tasks)


def _first(misfits: Iterator[str]) -> list[str]:
    first = list(islice(misfits, _MISFITS_SHOWN + 1))
    return first if len(first) <= _MISFITS_SHOWN else [*first[:-1], "and more"]


def _refuse(misfits: list[str]) -> None:
    if misfits:
        raise FileError("\n".join(misfits))
