import pytest

from itpp_ros.adapters.http.fleet import PlannerGone
from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.adapters.ros import fleet_link
from itpp_ros.adapters.ros.client import FleetClient
from itpp_ros.execution.protocol import FleetStatus


def test_a_command_that_was_reported_as_not_sent_never_is(ros, monkeypatch):
    monkeypatch.setattr(fleet_link, "_QUEUE_SECONDS", 0.01)
    client, mirror, sent = FleetClient(ros), Mirror(clock=lambda: 0.0), []
    monkeypatch.setattr(client, "operate", lambda *command: sent.append(command))
    link = fleet_link.FleetLink(client, mirror, lambda _: None)
    with pytest.raises(PlannerGone, match="is gone; nothing was sent"):
        link.operate("resume", "")
    mirror.note_status(FleetStatus(paused=True, robots=(), open_tasks=0, late_tasks=0), 0.0)
    with pytest.raises(PlannerGone, match="does not keep up; nothing was sent"):
        link.operate("resume", "")
    link._answer_calls()
    assert sent == []
