import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itpp_ros import Floor, InputError, Problem, Robot, Task

FLOOR, R1 = Floor.from_text("..#"), Robot("r1", (0, 0))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Floor.from_text(".. ."), "map row 1 has 1 cells"),
        (lambda: Floor.from_text(".x"), "map row 0 holds 'x'"),
        (lambda: Robot("", (0, 0)), "name"),
        (lambda: Robot("r1", (0.5, 0)), "robot r1: home must be a cell"),
        (lambda: Robot("r1", (0, 0), math.nan), "robot r1: capacity"),
        (lambda: Task("t1", (0, 0), (0, 1), deadline=-1), "task t1: deadline"),
        (lambda: Problem(FLOOR, []), "at least one robot"),
        (lambda: Problem(FLOOR, [R1, Robot("r1", (0, 1))]), "2 robots are named r1"),
        (lambda: Problem(FLOOR, [R1, Robot("r2", (0, 1), start=(0, 0))]), "r1 and r2 share the start"),
        (lambda: Problem(FLOOR, [R1], [Task("t1", (0, 2), (0, 0))]), "task t1: pickup .* in a wall"),
        (lambda: Problem(FLOOR, [R1], [Task("t1", (0, 0), (-1, 0))]), "task t1: drop .* off the map"),
        (lambda: Problem(FLOOR, [R1], [Task("t1", (0, 0), (0, 1), carrier="r9")]), "carrier r9"),
        (lambda: Problem(FLOOR, [R1], [Task("t1", (0, 0), (0, 1), 2, carrier="r1")]), "more than its capacity"),
    ],
)
def test_bad_values_are_refused_by_name(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_decimal_weights_add_up_as_people_expect():
    tasks = [Task(str(weight), (0, 0), (0, 1), weight, carrier="r1") for weight in (0.1, 0.2)]
    assert len(Problem(FLOOR, [Robot("r1", (0, 0), 0.3)], tasks).tasks) == 2


@given(st.tuples(st.floats(-99, 99), st.floats(-99, 99), st.floats(-4, 4)), st.floats(0.05, 5), st.integers(0, 2))
def test_a_cell_lies_under_its_centre(origin, cell_size, column):
    floor = Floor(FLOOR.free.repeat(2, axis=0), cell_size, origin)
    assert floor.cell_at(*floor.centre((1, column))) == (1, column)
