"""Brings the table's times up to date with where the robots are, and keeps the order of visits as it is."""

import math

from itpp_ros.planning.lifelong.reservation_table import GAP_SECONDS, NONE, Table, predecessor
from itpp_ros.planning.search.distance_oracle import Ints
from itpp_ros.planning.search.kernel import inline, lean_kernel

# A robot that is overdue is expected to take this share of its delay again, so others go round it in the end.
_OVERDUE_SHARE = 0.7
_SOON_SECONDS = 0.05


@lean_kernel
def retime(table: Table, now: float, cursors: Ints, stack: Ints) -> bool:
    """Give each visit its earliest arrival, along the dependency graph. False if robots would wait for ever."""
    visits, routes = table.visits, table.routes
    for robot in range(len(routes)):
        cursors[robot] = number = routes[robot].head
        while number != NONE:
            visits[number].is_timed, visits[number].next_enter = False, visits[number].enter
            number = visits[number].next
    for robot in range(len(routes)):
        while cursors[robot] != NONE and visits[cursors[robot]].next != NONE:
            stack[0], depth = robot, 1
            while depth:
                awaited = _time_next(table, cursors, stack[depth - 1], now)
                if awaited == NONE:
                    depth -= 1
                elif depth == len(routes) or visits[awaited].next == NONE:
                    return False
                else:
                    stack[depth] = visits[awaited].robot
                    depth += 1
    for robot in range(len(routes)):
        number = routes[robot].head
        while number != NONE:
            visits[number].enter = visits[number].next_enter
            number = visits[number].next
    return True


@inline
def _time_next(table: Table, cursors: Ints, robot: int, now: float) -> int:
    """Time the visit after the robot's cursor, or give another robot's visit whose end must be known first."""
    previous = table.visits[cursors[robot]]
    number = previous.next
    visit = table.visits[number]
    released = visit.granted_at
    if released == math.inf:
        released = now
        for rival in range(table.rival_starts[visit.place], table.rival_starts[visit.place + 1]):
            other = predecessor(table, number, table.rivals[rival])
            if other != NONE:
                if not table.visits[other].is_timed:
                    return other
                released = max(released, table.visits[other].leave + GAP_SECONDS)
    slower = visit.driving * (table.routes[robot].slowness - 1)
    lead = visit.lead + slower
    arrive = max(max(previous.arrive, visit.set_off) + visit.travel + slower, released + lead)
    if arrive < now + _SOON_SECONDS:
        arrive = now + _SOON_SECONDS + _OVERDUE_SHARE * max(now - arrive, 0.0)
    if visit.granted_at == math.inf:
        visit.next_enter = max(arrive - lead, previous.next_enter + GAP_SECONDS)
    visit.arrive = previous.leave = arrive
    previous.is_timed, cursors[robot] = True, number
    return NONE
