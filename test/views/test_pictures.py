import numpy as np
from PIL import Image, ImageColor
from sample_files import PLAN, SITE, short_run, write, write_two_rooms

from itpp_ros import Plan, Route
from itpp_ros.formats import load_site
from itpp_ros.formats.plan_file import read_plan
from itpp_ros.views import write_view
from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.layout import Layout


def where(image, colour):
    """The (y, x) of each pixel of that colour."""
    return np.argwhere((np.asarray(image.convert("RGB")) == ImageColor.getrgb(colour)).all(axis=2))


def test_the_cells_lie_over_the_original_map(tmp_path):
    image = Layout(load_site(write_two_rooms(tmp_path))).backdrop.image().convert("RGB")
    for point, shade in {(5, 5): "floor", (45, 15): "wall", (45, 16): "margin", (85, 5): "cutoff"}.items():
        assert image.getpixel(point) == ImageColor.getrgb(PALETTE[shade])


def test_a_plans_picture_adds_each_robots_route(tmp_path):
    write_view(tmp_path / "site.png", load_site(SITE))
    write_view(tmp_path / "plan.png", load_site(SITE), read_plan(PLAN)[0])
    with Image.open(tmp_path / "site.png") as site, Image.open(tmp_path / "plan.png") as plan:
        for colour in map(robot_hex, range(2)):
            assert 0 < 2 * len(where(site, colour)) < len(where(plan, colour))


def test_in_the_animation_a_robot_drives_out_and_comes_home(tmp_path):
    write_view(tmp_path / "plan.gif", load_site(SITE), read_plan(PLAN)[0])
    with Image.open(tmp_path / "plan.gif") as animation:
        across = []
        for frame in range(0, animation.n_frames, 4):
            animation.seek(frame)
            across.append(np.median(where(animation, robot_hex(0))[:, 1]))
        assert animation.info["loop"] == 0
    assert abs(across[0] - across[-1]) < 10
    assert across[5] - across[0] > 100


def test_a_long_thin_floor_and_a_plan_of_no_steps_are_drawn(tmp_path):
    site = load_site(write(tmp_path / "s.yaml", f"map: {'.' * 3000}\nrobots: [{{name: a, home: [0, 1]}}]"))
    for name in ("a.png", "a.gif"):
        write_view(tmp_path / name, site, Plan((Route("a", ((0, 1),)),)))
        with Image.open(tmp_path / name) as image:
            assert image.width < 2000
            red, green, _ = np.asarray(image.convert("RGB"), int)[: image.height - 40].T
            assert (red - green > 40).any()


def test_what_is_cut_off_is_shaded_and_a_note_is_ringed(tmp_path):
    site = load_site(write_two_rooms(tmp_path))
    write_view(tmp_path / "plain.png", site)
    write_view(tmp_path / "noted.png", site, cut_off=site.occupancy.pixels == 0, notes=[((4.5, 2.0), "a narrow door")])
    with Image.open(tmp_path / "plain.png") as plain, Image.open(tmp_path / "noted.png") as noted:
        for colour in (PALETTE["cutoff"], PALETTE["alert"]):
            assert len(where(noted, colour)) > len(where(plain, colour)) + 50


def test_a_run_is_drawn_as_a_heat_map_and_as_an_animation(tmp_path):
    write_view(tmp_path / "run.png", *short_run())
    write_view(tmp_path / "run.gif", *short_run())
    with Image.open(tmp_path / "run.png") as picture, Image.open(tmp_path / "run.gif") as animation:
        red, green, _ = np.asarray(picture.convert("RGB"), int)[:-40].transpose(2, 0, 1)
        assert abs(np.median(np.nonzero(red - green > 100)[1]) - picture.width / 2) < 15
        assert animation.n_frames > 30
