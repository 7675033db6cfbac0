"""The expected pixels are those that the loader of Nav2 1.3.13 gives for the same files."""

import numpy as np
import pytest
from PIL import Image
from sample_files import PUBLIC_MAPS, needs_public_maps, refusal, write, write_nav2_map

from itpp_ros.formats.maps import read_map

SHADES = [[0, 89, 90, 100, 101, 205, 206, 254]]
TRINARY = [[100, 100, -1, -1, -1, -1, 0, 0]]


@pytest.fixture
def pixels(tmp_path):
    return lambda *image, **keys: read_map(write_nav2_map(tmp_path, *image, **keys)).pixels.tolist()


@needs_public_maps
@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("depot", [179_481, 5_947, 0]),
        ("tb3_sandbox", [7_903, 870, 138_683]),
        ("warehouse", [1_422_292, 30_951, 230_801]),
    ],
)
def test_nav2s_own_maps_have_map_servers_pixel_counts(name, counts):
    pixels = read_map(PUBLIC_MAPS / "nav2" / f"{name}.yaml").pixels
    assert [(pixels == value).sum() for value in (0, 100, -1)] == counts


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, TRINARY[0]),
        ({"free_thresh": 0.25}, [100, 100, -1, -1, -1, 0, 0, 0]),
        ({"negate": 1}, [0, -1, -1, -1, -1, 100, 100, 100]),
        ({"negate": "true"}, [0, -1, -1, -1, -1, 100, 100, 100]),
        ({"mode": "Scale"}, [100, 100, 99, 91, 90, 0, 0, 0]),
        ({"mode": "RAW", "negate": 1}, [0, 89, 90, 100, -1, -1, -1, -1]),
    ],
)
def test_modes_thresholds_and_negate(pixels, keys, expected):
    assert pixels(SHADES, **keys) == [expected]


def test_a_shade_on_a_threshold_is_free_or_occupied(pixels):
    assert pixels([[51, 52, 152, 153]], negate=1, free_thresh=0.2, occupied_thresh=0.6) == [[0, -1, -1, 100]]


@pytest.mark.parametrize("suffix", ["pgm", "png", "bmp", "gif", "tif", "tga", "webp"])
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_every_image_type_gives_the_same_map(pixels, suffix, mode):
    assert pixels(Image.fromarray(np.array(SHADES, np.uint8)).convert(mode), suffix) == TRINARY


def test_sixteen_bits_are_rounded_down(pixels):
    assert pixels(Image.fromarray(np.array([[256, 257, 25_700]], np.uint16)), mode="raw") == [[0, 1, 100]]


def test_a_pgm_with_its_own_scale_is_rounded_down(tmp_path):
    path = write_nav2_map(tmp_path, SHADES, "pgm", mode="raw")
    write(tmp_path / "map.pgm", "P2\n# typed\n3 1\n100\n1 23 100\n")
    assert read_map(path).pixels.tolist() == [[2, 58, -1]]


def test_colours_are_weighed_by_brightness(pixels):
    assert pixels([[(255, 0, 0), (0, 100, 0), (0, 0, 255)]], mode="raw") == [[76, 58, 29]]


@pytest.mark.parametrize(("mode", "expected"), [("trinary", [100, -1]), ("scale", [100, -1]), ("raw", [50, 50])])
@pytest.mark.parametrize("suffix", ["png", "bmp"])
def test_any_transparency_is_unknown_unless_raw(pixels, mode, suffix, expected):
    assert pixels([[(50, 50, 50, 255), (50, 50, 50, 254)]], suffix, mode=mode) == [expected]


def test_the_images_bottom_row_lies_at_the_origin(tmp_path):
    occupancy = read_map(write_nav2_map(tmp_path, [[0], [254]], origin=[-1.5, 2, 0.5], resolution=0.05))
    assert (occupancy.pixels.tolist(), occupancy.resolution, occupancy.origin) == ([[0], [100]], 0.05, (-1.5, 2, 0.5))


def test_a_mapping_tools_own_key_is_named_in_a_warning(pixels, caplog):
    assert pixels(SHADES, floor_level=3) == TRINARY
    assert "line 7: the key 'floor_level' is not used" in caplog.text


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"resolution": None}, "lacks the key 'resolution'"),
        ({"resolution": 0}, "line 2: resolution must be above 0"),
        ({"origin": [0, 0]}, "line 3: origin must be three numbers"),
        ({"mode": "trinery"}, "did you mean 'trinary'?"),
        ({"modes": "raw"}, "did you mean 'mode'?"),
        ({"image": "map.pgm"}, "did you mean 'map.png'?"),
        ({"image": "map.yaml"}, "not a PGM, PNG"),
    ],
)
def test_a_mistake_is_named(tmp_path, keys, cause):
    assert cause in refusal(read_map, write_nav2_map(tmp_path, SHADES, **keys))
