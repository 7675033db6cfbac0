import math
from dataclasses import replace
from itertools import pairwise

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from robot_bench import Bench

from itpp_ros.adapters.ros.cmd_vel import VelocityPublisher
from itpp_ros.adapters.ros.geometry import pose_message, pose_of, seconds_of
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.model.geometry import Pose, wrap
from itpp_ros.robot import path as paths
from itpp_ros.robot.steering import STILL, Chassis, Steering

actions = pytest.importorskip("nav2_msgs.action", reason="nav2_msgs comes only with a ROS install")
FollowPath, SpeedLimit = actions.FollowPath, pytest.importorskip("nav2_msgs.msg").SpeedLimit


class PathServer:
    """Ends goals as Nav2's controller server does: a new one aborts the one before it, with an empty result."""

    def __init__(self, bench, tolerance=0.08):
        self.goals, self.paths, self.endings = [], [], []
        self.active, self.blocked, self.hung = True, False, False
        self._tolerance, self._current = tolerance, None
        self._command = VelocityPublisher(bench.node, "r1/cmd_vel", stamped=False).publish
        bench.node.create_subscription(Odometry, "r1/odom", self._on_odometry, EVENTS)
        self._server = ActionServer(
            bench.node,
            FollowPath,
            "r1/follow_path",
            self._run,
            goal_callback=lambda _: GoalResponse.ACCEPT if self.active else GoalResponse.REJECT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    async def _run(self, handle):
        if self._current:
            self._end("pre-empted")
        else:
            self._steering = Steering(Chassis())
            self._steering.halt(-9)
            self._steering.halt(-8)
        self.paths.append([pose_of(each.pose)[:2] for each in handle.request.path.poses])
        self.goals.append(handle.request)
        self._yaw = pose_of(handle.request.path.poses[-1].pose)[2]
        self._line = paths.Path((self.paths[-1][0], self.paths[-1][-1]), (0, 0), 0.2, yaw=self._yaw)
        self._turn = self._line._replace(points=self._line.points[1:], max_speeds=(0,), first=9)
        self._current = handle, (ending := Future())
        how = await ending
        {"succeeded": handle.succeed, "cancelled": handle.canceled}.get(how, handle.abort)()
        return FollowPath.Result(error_code=FollowPath.Result.FAILED_TO_MAKE_PROGRESS if how == "blocked" else 0)

    def _end(self, how):
        if how != "pre-empted":
            self._command(STILL)
        (_, ending), self._current = self._current, None
        self.endings.append(how)
        ending.set_result(how)

    def _on_odometry(self, odometry):
        if not self._current:
            return
        handle, path, pose = self._current[0], self.paths[-1], Pose(*pose_of(odometry.pose.pose))
        if handle.is_cancel_requested:
            self._end("cancelled")
        elif self.blocked:
            self._end("blocked")
        elif (is_there := math.dist(pose[:2], path[-1]) <= self._tolerance) and abs(wrap(pose.yaw - self._yaw)) < 0.06:
            self._end("succeeded")
        elif not self.hung:
            now = seconds_of(odometry.header.stamp)
            self._command(self._steering.follow(pose, self._turn if is_there else self._line, now))
            handle.publish_feedback(FollowPath.Feedback())


@pytest.fixture
def bench(ros, tmp_path):
    return Bench(ros, tmp_path)


def served(bench, **server_options):
    server = PathServer(bench, **server_options)
    bench.start(driver="nav2").join()
    return server


def send_foreign_goal(bench, *positions):
    client = ActionClient(bench.node, FollowPath, "r1/follow_path")
    bench.until(client.server_is_ready)
    client.send_goal_async(FollowPath.Goal(path=Path(poses=[PoseStamped(pose=pose_message(*at)) for at in positions])))


def test_each_straight_run_is_one_goal_that_repeats_no_pose(bench):
    server = served(bench)
    assert bench.drive("EEpWNd") < 0.1
    assert [path[-1] for path in server.paths] == [(2.5, 0.5), (1.5, 0.5), (1.5, 1.5)]
    assert all(0.02 < math.dist(*pair) < 0.051 for path in server.paths for pair in pairwise(path))
    assert server.endings == ["succeeded"] * 3
    assert not bench.faults()


def test_a_goal_has_no_stamps_and_names_the_plugins_that_were_set(bench):
    server = PathServer(bench)
    bench.start(driver="nav2", nav2_progress_checker_id="patient").join().drive("E")
    (goal,) = server.goals
    assert {seconds_of(each.header.stamp) for each in (goal.path, *goal.path.poses)} == {0}
    assert (goal.progress_checker_id, goal.path.header.frame_id) == ("patient", "map")


@pytest.mark.parametrize("way", ["Ep", "p"])
def test_a_pick_is_done_facing_its_way(bench, way):
    served(bench)
    bench.change = lambda each: replace(each, pose=each.pose._replace(yaw=2.0)) if each.handling_id else each
    assert bench.drive(way) < 0.1
    assert bench.base.pose.yaw == pytest.approx(2.0, abs=0.1)


def test_a_lanes_speed_limit_goes_to_nav2_before_the_lane_and_is_lifted_after_it(bench):
    served(bench)
    heard = []
    bench.node.create_subscription(
        SpeedLimit, "r1/speed_limit", lambda limit: heard.append((limit.speed_limit, bench.base.pose.x)), EVENTS
    )
    bench.change = lambda each: replace(each, max_speed=0.3 * (each.index == 4))
    bench.drive("EEEEEE")
    assert [limit for limit, _ in heard] == [0.3] * (len(heard) - 1) + [0]
    assert heard[0][1] < 3.2 < 4.5 < heard[-1][1]


@pytest.mark.parametrize("error", [0, 904])
def test_it_docks_by_the_chargers_station_without_letting_nav2_drive_there(bench, error):
    goals = []

    def answer(kind):
        def run(handle):
            goals.append(handle.request)
            handle.abort() if error else handle.succeed()
            return kind.Result(success=not error, error_code=error)

        return run

    kinds = {"dock": actions.DockRobot, "undock": actions.UndockRobot}
    bench.servers = [ActionServer(bench.node, kind, f"r1/{name}_robot", answer(kind)) for name, kind in kinds.items()]
    bench.start(docking="nav2").join().drive("Ec" if error else "EcuE")
    assert (goals[0].dock_id, goals[0].use_dock_id, goals[0].navigate_to_staging_pose) == ("bench", True, False)
    assert (len(goals), bench.state.outcome) == ((3, "failed") if error else (2, "done"))


def test_a_longer_release_pre_empts_the_goal_and_that_is_no_failure(bench):
    server = served(bench)
    for moves in range(3, 8):
        bench.release("EEEEEEE", moves)
        bench.until(lambda moves=moves: server.paths and server.paths[-1][-1] == (moves + 0.5, 0.5))
    assert bench.drive("EEEEEEE") < 0.1
    assert server.endings == ["pre-empted"] * 4 + ["succeeded"]
    assert not bench.faults()


def test_a_release_taken_back_is_acknowledged_only_once_the_robot_stands(bench):
    server = served(bench)
    bench.release("EEEEEEE")
    bench.until(lambda: bench.base.pose.x > 1.5)
    bench.release("EEEEEEE", 1)
    bench.until(lambda: bench.state.claimed < 7)
    claimed = bench.state.claimed
    bench.run_for(3)
    assert server.endings[0] == "cancelled"
    assert bench.base.pose.x == pytest.approx(claimed + 0.5, abs=0.1)
    assert not bench.faults()


def test_aborted_goals_are_retried_then_reported_and_the_robot_goes_on_when_it_can(bench):
    server = served(bench)
    server.blocked = True
    bench.release("EE")
    bench.until(lambda: bench.state.fault)
    assert bench.state.fault == "Nav2 aborts the path with FAILED_TO_MAKE_PROGRESS"
    assert server.endings == ["blocked"] * 3
    server.blocked = False
    assert bench.drive("EE") < 0.1
    assert not bench.state.fault


def test_a_goal_of_somebody_elses_that_pre_empts_ours_is_cancelled(bench):
    server = served(bench)
    bench.release("EEE")
    bench.until(lambda: server.paths)
    send_foreign_goal(bench, (0.5, 0.5), (7.5, 0.5))
    assert bench.drive("EEE") < 0.1
    assert server.endings[:2] == ["pre-empted", "cancelled"]


def test_a_goal_left_by_a_dead_controller_is_cancelled_before_the_robot_joins(bench):
    server = PathServer(bench)
    server.hung = True
    send_foreign_goal(bench, (0.5, 0.5), (7.5, 0.5))
    bench.until(lambda: server.paths)
    bench.start(driver="nav2").join()
    assert server.endings == ["cancelled"]


def test_a_controller_that_ends_cancels_its_goal(bench):
    server = PathServer(bench)
    with bench.controller_process(driver="nav2"):
        bench.join().release("EEEEEEE")
        bench.until(lambda: bench.base.pose.x > 2)
    bench.until(lambda: server.endings)
    assert server.endings == ["cancelled"]


def test_a_robot_that_strays_has_its_goal_cancelled(bench):
    server = served(bench)
    bench.release("EEEEEEE")
    bench.until(lambda: bench.base.pose.x > 2)
    bench.base.pose = bench.base.pose._replace(y=0.8)
    bench.until(lambda: server.endings and bench.state.fault)
    assert server.endings == ["cancelled"]
    assert "strayed" in bench.state.fault


@pytest.mark.parametrize(
    ("trouble", "fault"),
    [
        ({"active": False}, "Nav2 rejects the path"),
        ({"hung": True}, "Nav2 has stopped answering"),
        ({"_tolerance": 0.7}, "set xy_goal_tolerance to 0.10"),
    ],
)
def test_a_server_that_cannot_do_the_job_is_reported(bench, trouble, fault):
    vars(served(bench)).update(trouble)
    bench.release("E")
    bench.until(lambda: fault in bench.state.fault)
    assert bench.state.reached == 0


def test_without_a_server_the_robot_never_joins(bench):
    bench.start(driver="nav2").until(lambda: bench.state.located)
    bench.run_for(3)
    assert (bench.state.settled, bench.state.fault) == (False, "no FollowPath server at r1/follow_path")
