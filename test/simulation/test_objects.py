from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.model.geometry import Point
from itpp_ros.simulation.objects import DELIVERED_KEPT, Objects

PICKUP, BENCH, DROP = Point(1, 1), Point(2, 2), Point(3, 3)


def task(stage, robot="", position=PICKUP, name="t1"):
    return TaskState(id=name, state=stage, robot=robot, pickup=PICKUP, drop=DROP, position=position)


def test_an_object_appears_rides_lies_on_the_transfer_cell_and_is_set_down():
    objects = Objects()
    for state, lying, aboard in [
        (task(Stage.QUEUED), [PICKUP], {}),
        (task(Stage.ASSIGNED, "r1"), [PICKUP], {}),
        (task(Stage.CARRIED, "r1"), [], {"r1": 1}),
        (task(Stage.CARRIED, "", BENCH), [BENCH], {}),
        (task(Stage.CARRIED, "r2", BENCH), [], {"r2": 1}),
        (task(Stage.DELIVERED, "r2", DROP), [DROP], {}),
        (task(Stage.DELIVERED, "r2", DROP), [DROP], {}),
    ]:
        objects.update(state)
        assert (objects.lying(), objects.aboard()) == (lying, aboard)


def test_cancelled_and_failed_objects_vanish():
    objects = Objects()
    for end in Stage.CANCELLED, Stage.FAILED:
        objects.update(task(Stage.QUEUED))
        objects.update(task(end))
        assert not objects.lying()


def test_a_hand_over_comes_before_the_queue_and_old_deliveries_are_forgotten():
    objects = Objects()
    for number in range(3 * DELIVERED_KEPT):
        objects.update(task(Stage.DELIVERED, name=f"old{number}"))
    objects.update(task(Stage.QUEUED))
    objects.update(task(Stage.CARRIED, "", BENCH, name="t2"))
    assert objects.lying() == [BENCH, PICKUP] + [DROP] * DELIVERED_KEPT
