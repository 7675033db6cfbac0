"""The fleet's figures for Prometheus."""

from collections import Counter
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.execution.protocol import Condition, Stage


def metrics_text(mirror: Mirror) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Figures(mirror))
    return generate_latest(registry)


class _Figures(Collector):
    def __init__(self, mirror: Mirror) -> None:
        self._mirror = mirror

    def collect(self) -> Iterator[Metric]:
        mirror = self._mirror
        yield GaugeMetricFamily("itpp_planner_up", "Whether the planner is heard.", mirror.has_planner)
        ended = CounterMetricFamily("itpp_tasks_ended", "Tasks that this server has seen end.", labels=["state"])
        for stage in filter(lambda stage: stage.final, Stage):
            ended.add_metric([stage], mirror.ended[stage])
        yield ended
        if not (mirror.heard and mirror.has_planner):  # stale figures would look like a fleet at rest
            return
        status = mirror.heard.status
        yield GaugeMetricFamily("itpp_paused", "Whether an operator has paused the fleet.", status.paused)
        yield GaugeMetricFamily("itpp_late_tasks", "Open tasks past their deadline.", status.late_tasks)
        yield GaugeMetricFamily("itpp_undecided_tasks", "Picks and drops in doubt.", len(status.undecided))
        stages = Counter(task.state for _, task in mirror.listing().tasks)
        yield _gauge("itpp_open_tasks", "Open tasks.", "state", {s: stages[s] for s in Stage if not s.final})
        conditions = Counter(robot.condition for robot in status.robots)
        yield _gauge("itpp_robots", "Robots.", "condition", {each: conditions[each] for each in Condition})
        levels = {robot.name: robot.battery for robot in status.robots if robot.battery is not None}
        yield _gauge("itpp_battery_ratio", "Charge, from 0 to 1.", "robot", levels)


def _gauge(name: str, meaning: str, label: str, values: dict[str, float]) -> Metric:
    gauge = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge
