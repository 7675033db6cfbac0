"""A map's image as shades of grey, with the arithmetic of GraphicsMagick, through which `map_server` reads it."""

import warnings
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from itpp_ros.formats.files import FileError
from itpp_ros.formats.limits import MAX_PIXELS

# Not every format that Pillow knows: some of the others start outside programs.
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "GIF", "TIFF", "WEBP", "TGA")
_LUMA = (0.299, 0.587, 0.114)
_ROWS_AT_ONCE = 256
_DEEP_PER_SHADE = 257  # 65535 / 255

Shades: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.bool_] | None]
"""The grey of each pixel, top row first, and which pixels are not wholly opaque."""


def read_shades(path: Path) -> Shades:
    too_large = FileError(f"{path}: the image is larger than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            return _read(image, path)
    except FileError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except Image.UnidentifiedImageError:
        raise FileError(f"{path}: this is not a PGM, PNG, BMP, JPEG, GIF, TIFF, WebP or TGA image") from None
    except Exception as error:  # each decoder fails in its own way
        raise FileError(f"{path}: the image cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _read(image: Any, path: Path) -> Shades:
    if image.format in ("BMP", "PPM"):
        codec, _, offset, layout = image.tile[0]
        if image.format == "BMP" and layout[0] == "BGRX":  # to map_server, the spare byte is alpha
            return _shades(Image.frombytes("RGBA", image.size, path.read_bytes()[offset:], "raw", "BGRA", *layout[1:]))
        if codec in ("ppm", "ppm_plain") and image.mode in ("L", "I"):
            return _scaled_shades(image, white=layout[-1]), None
    if image.mode == "RGB":
        image.info.pop("transparency", None)  # map_server sees a transparent colour only in grey or a palette
    return _deep_shades(image) if image.mode.startswith("I") else _shades(image)


def _scaled_shades(image: Image.Image, white: int) -> NDArray[np.uint8]:
    """For a PGM with a scale of its own, which Pillow rounds to the nearest shade and map_server rounds down."""
    full = 255 if image.mode == "L" else 65535
    samples = np.rint(np.arange(full + 1) * white / full)
    shades: NDArray[np.uint8] = (samples * (65535 // white) // _DEEP_PER_SHADE).astype(np.uint8)
    return shades[np.asarray(image)]


def _deep_shades(image: Image.Image) -> Shades:
    deep, clear = np.asarray(image), image.info.get("transparency")
    return (deep.clip(0, 65535) // _DEEP_PER_SHADE).astype(np.uint8), None if clear is None else deep == clear


def _shades(image: Image.Image) -> Shades:
    if image.mode == "F":
        raise ValueError("its pixels are floating-point numbers; save it with 8 or 16 bits")
    if image.mode in ("1", "L") and not image.has_transparency_data:
        return np.asarray(image.convert("L")), None
    colour = np.asarray(image.convert("RGBA"))
    grey = np.empty(colour.shape[:2], np.uint8)
    for top in range(0, len(grey), _ROWS_AT_ONCE):
        rows = slice(top, top + _ROWS_AT_ONCE)
        grey[rows] = np.floor(colour[rows, :, :3] @ _LUMA * _DEEP_PER_SHADE + 0.5) // _DEEP_PER_SHADE
    return grey, colour[..., 3] < 255
