"""A map's image as shades of grey, with the arithmetic of GraphicsMagick, through which `map_server` reads it."""

import warnings
from pathlib import Path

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


def read_shades(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    """The grey of each pixel, top row first, and which pixels are not wholly opaque."""
    too_large = FileError(f"{path}: the image is larger than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            _, _, offset, layout = image.tile[0] if image.format == "BMP" else (None, None, 0, None)
            if isinstance(layout, tuple) and layout[0] == "BGRX":  # to map_server, the spare byte is alpha
                return _shades(Image.frombytes("RGBA", image.size, path.read_bytes()[offset:], "raw", "BGRA", *layout[1:]))
            return _deep_shades(image) if image.mode.startswith("I") else _shades(image)
    except FileError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except Image.UnidentifiedImageError:
        raise FileError(f"{path}: this is not a PGM, PNG, BMP, JPEG, GIF, TIFF, WebP or TGA image") from None
    except Exception as error:  # each decoder fails in its own way
        raise FileError(f"{path}: the image cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _deep_shades(image: Image.Image) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    deep, clear = np.asarray(image), image.info.get("transparency")
    return (deep.clip(0, 65535) // _DEEP_PER_SHADE).astype(np.uint8), None if clear is None else deep == clear


def _shades(image: Image.Image) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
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
