"""A site in use, with its map and roadmap, as JSON for another process of the same version.

Building a roadmap takes seconds, and the planner's may come from a map that no file holds, so a client is sent the
result. Unlike a pickle, a snapshot can only make the plain data classes of `maps` and `model`.
"""

import base64
import dataclasses
import json
import zlib
from collections.abc import Mapping
from enum import Enum
from importlib import import_module
from pathlib import PurePath
from typing import Any

import numpy as np

from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError

_PACKAGES = ("itpp_ros.maps.", "itpp_ros.model.")
_COLLECTIONS = {"tuple": tuple, "list": list, "frozenset": frozenset, "dict": dict}


def site_snapshot(site: Site) -> str:
    """Without the site's own tasks."""
    return json.dumps(_encoded(dataclasses.replace(site, orders=())), separators=(",", ":"))


def site_of_snapshot(text: str) -> Site:
    try:
        site = _decoded(json.loads(text))
        if not isinstance(site, Site):
            raise TypeError("it is no site")
    except (ValueError, TypeError, LookupError, AttributeError, ImportError, RecursionError, zlib.error) as error:
        raise InputError(f"the planner's site cannot be read ({error}); is it of this version of itpp_ros?") from None
    return site


def _encoded(value: Any) -> Any:
    """A scalar as it is, and all else as a list that starts with its kind."""
    kind = type(value)
    name = f"{kind.__module__}:{kind.__name__}"
    if isinstance(value, Enum):
        return [name, value.value]
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, np.ndarray):
        return ["array", value.dtype.str, value.shape, base64.b64encode(zlib.compress(value.tobytes(), 1)).decode()]
    if dataclasses.is_dataclass(value):
        fields = (field.name for field in dataclasses.fields(value) if field.init)
        return [name, {field: _encoded(getattr(value, field)) for field in fields}]
    if hasattr(value, "_asdict"):
        return [name, {field: _encoded(item) for field, item in value._asdict().items()}]
    if isinstance(value, Mapping):
        return ["dict", *map(_encoded, value.items())]
    if kind.__name__ not in _COLLECTIONS:
        raise TypeError(f"a snapshot cannot hold a {name}")
    return [kind.__name__, *map(_encoded, value)]


def _decoded(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    name, *parts = value
    if name in _COLLECTIONS:
        return _COLLECTIONS[name](map(_decoded, parts))
    if name == "array":
        dtype, shape, data = parts
        return np.frombuffer(zlib.decompress(base64.b64decode(data)), dtype).reshape(shape).copy()
    kind = _data_class(name)
    if issubclass(kind, Enum):
        return kind(parts[0])
    return kind(**{field: _decoded(item) for field, item in parts[0].items()})


def _data_class(name: str) -> Any:
    module, _, attribute = name.partition(":")
    kind = getattr(import_module(module), attribute) if module.startswith(_PACKAGES) else None
    is_ours = isinstance(kind, type) and kind.__module__ == module
    if not (is_ours and (dataclasses.is_dataclass(kind) or issubclass(kind, Enum | tuple))):  # type: ignore[arg-type]
        raise TypeError(f"{name} is no part of a site")
    return kind
