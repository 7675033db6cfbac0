from dataclasses import replace

from sample_files import write_two_rooms

from itpp_ros.formats import load_site
from itpp_ros.maps.aisles import closed_aisle_hint, stranded_places
from itpp_ros.maps.occupancy import OccupancyMap


def test_the_hint_names_a_cell_size_that_opens_the_way(tmp_path):
    site = load_site(write_two_rooms(tmp_path))
    assert list(stranded_places(site)) == ["far"]
    assert closed_aisle_hint(site) == (
        "cell_size 1 closes the way from station 'near' to station 'far'; it is open at cell_size 0.8"
    )
    finer = replace(site, floor=None, cell_size=0.8).with_map(site.occupancy)
    assert (list(stranded_places(finer)), closed_aisle_hint(finer)) == ([], None)


def test_a_robot_that_is_too_large_is_named_as_the_cause(tmp_path):
    assert "too narrow" in closed_aisle_hint(replace(load_site(write_two_rooms(tmp_path)), robot_radius=0.45))


def test_a_real_wall_is_not_blamed_on_the_cells(tmp_path):
    site = load_site(write_two_rooms(tmp_path))
    pixels = site.occupancy.pixels.copy()
    pixels[:, 45] = 100
    assert closed_aisle_hint(site.with_map(OccupancyMap(pixels, 0.1))) is None
