import json
from dataclasses import replace

import numpy as np
import pytest

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.formats import load_site
from itpp_ros.formats.site_snapshot import site_of_snapshot, site_snapshot
from itpp_ros.model.errors import InputError


def test_a_site_arrives_whole_but_for_its_tasks():
    site = load_site(config_file("warehouse.yaml"))
    copy = site_of_snapshot(site_snapshot(site))
    assert replace(copy, floor=site.floor, occupancy=site.occupancy) == replace(site, orders=())
    assert np.array_equal(copy.floor.neighbours, site.floor.neighbours)
    assert np.array_equal(copy.floor.positions, site.floor.positions)
    assert np.array_equal(copy.occupancy.pixels, site.occupancy.pixels)


@pytest.mark.parametrize(
    "snapshot",
    [
        ["pathlib:Path", {}],
        ["itpp_ros.maps.site:replace", {}],
        ["itpp_ros.dispatch.settings:FleetSettings", {}],
        ["itpp_ros.maps.site:Site", {"robots": ["tuple"], "from_a_later_version": 1}],
        ["array", "O", [1], ""],
        [],
        7,
    ],
)
def test_a_snapshot_can_make_nothing_but_a_site(snapshot):
    with pytest.raises(InputError, match="cannot be read"):
        site_of_snapshot(json.dumps(snapshot))
