"""One vehicle's follower: it turns releases into orders, and the vehicle's states into reports.

A base cannot be taken back. Whenever the vehicle is not to drive all of its own, or may not be driving it as told, a
new session starts, in which the planner holds on to its places. That session is settled only once the vehicle is known
to stand without an order.
"""

import math
import secrets
from collections.abc import Callable
from dataclasses import replace

from itpp_ros.adapters.vda5050.handling import Handlings
from itpp_ros.adapters.vda5050.inbound import VehicleState
from itpp_ros.adapters.vda5050.link import Link
from itpp_ros.adapters.vda5050.order_stream import RESEND_SECONDS, OrderStream
from itpp_ros.adapters.vda5050.outbound import Kind, Node
from itpp_ros.execution.protocol import NOT_STARTED, Outcome, RobotState, Trajectory, Waypoint
from itpp_ros.model.geometry import Pose, wrap
from itpp_ros.model.plan import Action
from itpp_ros.robot.path import HANDLING_METRES, HANDLING_RADIANS
from itpp_ros.robot.route_progress import RouteProgress
from itpp_ros.robot.settings import FollowerSettings

_SETTINGS = FollowerSettings()
_STILL_METRES = 0.05


class Vehicle:
    """Give its `link` each MQTT message and `receive` each trajectory, and call `update` then, and now and then."""

    def __init__(self, link: Link, station_at: Callable[[Pose], str]) -> None:
        self.link = link
        self._station_at = station_at
        self._orders = OrderStream(link.outbox)
        self._handlings = Handlings(link.address)
        self._session = 1 + secrets.randbits(62)
        self._route: RouteProgress | None = None
        self._seen = (0, 0)
        self._load: tuple[str, ...] = ()
        self._clearance = 0.0
        self._state: VehicleState | None = None
        self._jumps = 0
        self._resting_at, self._resting_since = 0j, math.inf
        self._docked = False
        self._lost = ""
        self._stop_charging_at = -math.inf
        self._reports = 0
        self._reported: tuple[object, ...] = ()
        self._reported_at = -math.inf

    def receive(self, trajectory: Trajectory) -> None:
        if (trajectory.epoch, trajectory.sequence) <= self._seen:
            return
        self._seen, self._load = (trajectory.epoch, trajectory.sequence), trajectory.load
        self._handlings.expect(trajectory.waypoints[: trajectory.released + 1])
        if trajectory.session != self._session:
            if self._route is not None:
                self._start_over()
            return
        route = self._route or RouteProgress(trajectory, self.link.position)
        if route.fits(trajectory) and route.last_released(trajectory) >= self._committed(route):
            route.take(trajectory, route.reached)
            route.give_up()
            self._route, self._clearance, self._lost = route, trajectory.clearance, ""
        else:
            self._start_over()

    def update(self, now: float) -> RobotState | None:
        """Gives a state to publish if there is news, or a heartbeat is due."""
        link = self.link
        link.update(now)
        self._orders.factsheet = link.factsheet
        if link.state is not None and link.is_online(now):
            if link.state is not self._state:
                self._state = link.state
                self._observe(link.state)
            self._handlings.update(link.state, self._route is not None, now)
            if self._route is not None:
                self._follow(self._route, link.state, now)
            elif not self._orders.cancel(link.state, link.heard_at, now) or not link.state.is_automatic:
                self._resting_since = math.inf
            else:
                self._resting_since = min(self._resting_since, link.heard_at)
        else:
            self._resting_since = math.inf
        return self._report(now)

    def _committed(self, route: RouteProgress) -> int:
        """The last waypoint that the vehicle may still drive to, whatever it is told."""
        last = self._orders.base[-1].waypoint if self._orders.base else NOT_STARTED
        return last if last > route.reached else NOT_STARTED

    def _start_over(self, why: str = "") -> None:
        self._route, self._lost, self._resting_since = None, why or self._lost, math.inf
        self._session += 1

    def _observe(self, state: VehicleState) -> None:
        link, route = self.link, self._route
        self._orders.observe(state, link.heard_at)
        if link.jumps != self._jumps:
            self._jumps = link.jumps
            self._start_over(f"has a pose that jumped to {_text(link.pose)}")
        elif route is None:
            if abs(link.position - self._resting_at) > _STILL_METRES:
                self._resting_at = link.position
                self._start_over()  # whatever is on its way was made for the old place
        elif not state.is_automatic or self._orders.is_lost(state, link.heard_at):
            self._start_over()
        elif link.is_believed and not self._advance(route, state):
            self._start_over(f"strayed from its cells at {_text(link.pose)}")

    def _advance(self, route: RouteProgress, state: VehicleState) -> bool:
        """A place is left once the vehicle has passed the next node and its position agrees. False if it strays."""
        position, last = self.link.position, max(self._committed(route), route.reached)
        passed = self._orders.passed(state)
        for index in range(NOT_STARTED if passed is None else min(passed, last), route.reached, -1):
            if not route[index].handling_id and route.holds(position, index, last):
                route.reach(index)
                break
        if self._docked and abs(position - route.point(route.reached)) <= _SETTINGS.dock_distance:
            return True
        return route.holds(position, route.reached, last)

    def _follow(self, route: RouteProgress, state: VehicleState, now: float) -> None:
        orders, handlings, link = self._orders, self._handlings, self.link
        waypoint = route.next_released()
        if waypoint and waypoint.handling_id == handlings.id != "" and handlings.outcome != Outcome.RUNNING:
            route.complete_handling(True)
            waypoint = route.next_released()
        if link.fault(now):
            return
        orders.resend(link.heard_at, now)
        if waypoint is None or handlings.outcome == Outcome.RUNNING or not orders.may_send(now):
            return
        if state.charging and waypoint.action != Action.DOCK:  # vehicles refuse orders while they charge
            if link.heard_at - self._stop_charging_at >= 3 * RESEND_SECONDS:
                self._stop_charging_at = now
                link.outbox.send_instant("stopCharging")
        elif not waypoint.handling_id:
            self._drive(route, state, now)
        elif orders.is_finished(state):
            self._handle(route, waypoint, state, now)
        elif orders.has_horizon:  # a vehicle that awaits more takes no new order
            orders.extend([], [], now)

    def _drive(self, route: RouteProgress, state: VehicleState, now: float) -> None:
        orders = self._orders
        is_new = orders.is_finished(state)
        if is_new and route.reached == NOT_STARTED and route.is_inside(self.link.position):
            route.reach(0)
            return
        first = route.reached + 1 if is_new else max(self._committed(route), route.reached) + 1
        if not is_new and not (orders.base and self._is_driving(state)):
            return
        if first > route.released:
            return
        nodes = [self._node(route, index) for index in route.moves_from(first, route.released + 8)]
        base = [node for node in nodes if node.waypoint <= route.released]
        if is_new:
            self._docked = False
            orders.start([self._here(route), *base], nodes[len(base) :], state, now)
        elif base:
            orders.extend(base, nodes[len(base) :], now)

    def _is_driving(self, state: VehicleState) -> bool:
        return Kind.DRIVING_ORDER.marks(state.order_id)

    def _handle(self, route: RouteProgress, waypoint: Waypoint, state: VehicleState, now: float) -> None:
        link, here = self.link, self._here(route)
        askew = abs(wrap(link.pose.yaw - waypoint.pose.yaw)) > HANDLING_RADIANS
        is_off = askew or abs(link.position - route.point(waypoint.index)) > HANDLING_METRES
        spot = self._node(route, waypoint.index)._replace(waypoint=route.reached, faced=True)
        if waypoint.action == Action.UNDOCK or (waypoint.action == Action.DOCK and state.charging):
            self._handlings.stand(waypoint, now)
        elif waypoint.action == Action.VISIT:
            self._handlings.stand(waypoint, now + link.motion.handling_seconds)
        elif not self._handlings.is_known(state):
            self._orders.start([here], [], state, now)  # so that its order tells whether the next one has arrived
        else:
            self._docked = waypoint.action == Action.DOCK
            job = self._handlings.action(waypoint, self._station_at(waypoint.pose), state)
            nodes = [here, spot._replace(action=job)] if is_off else [here._replace(action=job)]
            self._orders.start(nodes, [], state, now, waypoint.handling_id)

    def _here(self, route: RouteProgress) -> Node:
        """The first node of a new order: the place last reached, or else a node wherever the vehicle stands."""
        pose = self.link.pose
        if route.reached != NOT_STARTED and route.is_inside(self.link.position):
            pose = route[route.reached].pose
        return Node(route.reached, pose, self._clearance, self.link.motion.max_speed)

    def _node(self, route: RouteProgress, index: int) -> Node:
        """One that a pick or drop follows faces its way."""
        waypoint, link = route[index], self.link
        handling = route.handling_after(index)
        speed = min(waypoint.max_speed or math.inf, link.motion.max_speed, link.factsheet.speed)
        return Node(
            index, (handling or waypoint).pose, min(self._clearance / 2, HANDLING_METRES), speed, bool(handling)
        )

    def _report(self, now: float) -> RobotState | None:
        link, route, handlings = self.link, self._route, self._handlings
        located, state = link.is_located(now), link.state
        fault = link.fault(now) or self._lost or (self._orders.refusal(state, link.heard_at) if state and route else "")
        rested = link.heard_at - self._resting_since >= _SETTINGS.settle_seconds and not link.is_doubted
        report = RobotState(
            session=self._session,
            sequence=0,
            epoch=self._seen[0],
            trajectory_sequence=self._seen[1],
            pose=link.pose,
            located=located,
            settled=route is None and located and rested,
            reached=route.reached if route else NOT_STARTED,
            claimed=route.claimed if route else NOT_STARTED,
            load=self._load,
            fault=fault,
            handling_id=handlings.id,
            outcome=handlings.outcome,
            detail=handlings.detail,
            repeatable=state is not None and handlings.is_known(state),
        )
        news = (self._session, self._seen, report.reached, report.settled, fault, handlings.id, handlings.outcome)
        if news == self._reported and now - self._reported_at < _SETTINGS.heartbeat_seconds:
            return None
        self._reported, self._reported_at = news, now
        self._reports += 1
        return replace(report, sequence=self._reports)


def _text(pose: Pose) -> str:
    return f"x={pose.x:.2f}, y={pose.y:.2f}"
