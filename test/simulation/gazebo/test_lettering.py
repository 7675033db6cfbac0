import string

import numpy as np
import pytest

from itpp_ros.maps.segments import segment_to_segment
from itpp_ros.simulation.gazebo.lettering import lettering, width_of


@pytest.mark.parametrize(("text", "outlines"), [("1", 1), ("0", 2), ("8", 3), ("i", 2), ("1 1", 2)])
def test_each_part_and_each_hole_has_an_outline(text, outlines):
    assert len(lettering(text)) == outlines


def test_a_capital_is_one_high_and_centred():
    (outline,) = lettering("H")
    assert (outline[:, 1].min(), outline[:, 1].max()) == pytest.approx((-0.5, 0.5), abs=0.05)
    assert 0.5 < width_of((outline,)) < 1


def test_outlines_are_closed_and_never_touch_since_gazebo_could_not_fill_them():
    letters = string.printable[:94]
    for text in [*(letters[start : start + 6] for start in range(0, 94, 5)), "rack_a1", "倉庫", "__", "ff"]:
        outlines = lettering(text)
        assert all((each[0] == each[-1]).all() for each in outlines)
        starts, ends = (np.concatenate([each[part] for each in outlines]) for part in (np.s_[:-1], np.s_[1:]))
        for start, end in zip(starts, ends, strict=True):
            assert (segment_to_segment(starts, ends, start, end) < 1e-9).sum() == 3, text  # itself and its neighbours
