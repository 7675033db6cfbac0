"""One vehicle's follower, between a vehicle that moves only when the test says so and the test as the planner."""

import json
from dataclasses import replace
from datetime import UTC, datetime

from itpp_ros.adapters.vda5050.link import Link
from itpp_ros.adapters.vda5050.vehicle import Vehicle
from itpp_ros.execution.protocol import Trajectory
from itpp_ros.maps.site import SiteRobot, Vda5050

ADDRESS = Vda5050("acme", "17", "2.1.0", "hall", {"stationName": "{station}", "loadId": "{task}", "height": 0.5})


class Bench:
    """`state` is what the vehicle sends, once a second. Unless it is `deaf`, it takes orders as the standard says."""

    def __init__(self, address=ADDRESS, **state):
        self.state = {
            "headerId": 0,
            "orderId": "",
            "orderUpdateId": 0,
            "lastNodeId": "",
            "lastNodeSequenceId": 0,
            "nodeStates": [],
            "actionStates": [],
            "driving": False,
            "operatingMode": "AUTOMATIC",
            "agvPosition": {"x": 0, "y": 0, "theta": 0, "mapId": "hall"},
            "batteryState": {"batteryCharge": 80, "charging": False},
            **state,
        }
        self.address, self.now, self.sequence = address, 1000.0, 0
        self.deaf = self.mute = self.ignores_cancel = False
        self.sent, self.warnings, self.begun = [], [], []
        self.restart()
        self.run(4)

    def restart(self):
        """The adapter, that is."""
        link = Link(SiteRobot("v", (0, 0), vda5050=self.address), 0.3, self._hear, self.warnings.append)
        self.vehicle = Vehicle(link, lambda pose: "dock")
        self.update()

    def update(self):
        self.report = self.vehicle.update(self.now) or self.report

    def say(self, payload, topic="state", retained=False):
        self.vehicle.link.hear(
            topic, payload if isinstance(payload, bytes) else json.dumps(payload).encode(), retained, self.now
        )
        self.update()

    def run(self, seconds=1):
        for _ in range(seconds):
            self.now += 1
            self.state["headerId"] += 1
            self.state["timestamp"] = datetime.fromtimestamp(self.now, UTC).isoformat()
            self.update() if self.mute else self.say(self.state)

    def give(self, waypoints, released=None, **changes):
        self.sequence += 1
        released = len(waypoints) if released is None else released
        fields = {"epoch": 1, "sequence": self.sequence, "session": self.report.session, "clearance": 0.2}
        self.vehicle.receive(replace(Trajectory(waypoints=waypoints, released=released, **fields), **changes))
        self.update()
        self.update()

    def drive(self, nodes=1):
        for _ in range(nodes):
            self.pass_node()
            self.run()

    def pass_node(self, move=True):
        node = self.state["nodeStates"].pop(0)
        assert node["released"]
        self.state |= {"lastNodeId": node["nodeId"], "lastNodeSequenceId": node["sequenceId"]}
        if move:
            self.state["agvPosition"] |= {key: node["nodePosition"].get(key, 0) for key in ("x", "y", "theta")}
        for action in node["actions"]:
            self.begun.append(action)
            self.state["actionStates"] = [{"actionId": action["actionId"], "actionStatus": "RUNNING"}]

    def end_action(self, status="FINISHED", **state):
        self.state["actionStates"][0]["actionStatus"] = status
        self.state |= state
        self.run()

    def orders(self):
        return [message for topic, message in self.sent if topic == "order"]

    def asked(self, kind):
        return [
            message for topic, message in self.sent if topic != "order" and message["actions"][0]["actionType"] == kind
        ]

    def _hear(self, topic, payload):
        message, state = json.loads(payload), self.state
        self.sent.append((topic, message))
        if self.deaf:
            return
        if topic == "order" and (message["orderId"], message["orderUpdateId"]) != (
            state["orderId"],
            state["orderUpdateId"],
        ):
            if is_new := message["orderId"] != state["orderId"]:
                assert not state["nodeStates"]
                state["actionStates"] = []
            state["nodeStates"] = [node for node in state["nodeStates"] if node["released"]] + message["nodes"][
                not is_new :
            ]
            state |= {"orderId": message["orderId"], "orderUpdateId": message["orderUpdateId"]}
            if is_new:
                self.pass_node(move=False)
        elif topic != "order" and message["actions"][0]["actionType"] == "cancelOrder" and not self.ignores_cancel:
            state["actionStates"].append({"actionId": message["actions"][0]["actionId"], "actionStatus": "RUNNING"})

    def finish_cancel(self):
        self.state["nodeStates"] = []
        self.state["actionStates"][-1]["actionStatus"] = "FINISHED"
        self.run()
