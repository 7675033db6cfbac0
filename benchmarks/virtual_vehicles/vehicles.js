// Runs virtual vehicles. The argument is {port, speed, vehicles: [{serial, x, y, charge, slowStates}]}.
// Each line of input is a command, and a serial or "any" for the next that drives with nodes to go.
// Each line of output is JSON: where all are, or what one has done.
"use strict";
const net = require("node:net");
const readline = require("node:readline");
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const { port, speed, vehicles } = JSON.parse(process.argv[2]);
const say = (news) => console.log(JSON.stringify(news));

// A vehicle's own way to the broker, which can be cut.
class Radio {
  isCut = false;
  sockets = new Set();
  server = net.createServer((inner) => {
    if (this.isCut) return inner.destroy();
    const pair = [inner, net.connect(port, "127.0.0.1")];
    for (const socket of pair) {
      this.sockets.add(socket.setNoDelay());
      socket.on("error", () => {});
      socket.on("close", () => pair.forEach((each) => this.sockets.delete(each.destroy())));
    }
    pair[0].pipe(pair[1]).pipe(pair[0]);
  });

  listen() {
    return new Promise((done) => this.server.listen(0, "127.0.0.1", () => done(this.server.address().port)));
  }

  cut() {
    this.isCut = true;
    this.sockets.forEach((socket) => socket.destroy());
  }
}

// Tells of each action as it really begins and ends, whether or not the broker hears of it.
class WatchedAdapter extends VirtualAgvAdapter {
  executeAction(context) {
    const { actionType, actionParameters = [] } = context.action;
    const task = actionParameters.find(({ key }) => key === "loadId")?.value;
    const update = context.updateActionStatus;
    const tell = (status) => {
      const { x, y } = this.vehicleState.position;
      say({ serial: this.controller.agvId.serialNumber, action: actionType, status, task, x, y });
    };
    tell("BEGUN");
    context.updateActionStatus = (change) => {
      tell(change.actionStatus);
      update(change);
    };
    super.executeAction(context);
  }
}

async function start({ serial, x, y, charge = 100, slowStates = false }) {
  const radio = new Radio();
  const transport = { brokerUrl: `mqtt://127.0.0.1:${await radio.listen()}`, reconnectPeriod: 500 };
  const controller = new AgvController(
    { manufacturer: "virtual", serialNumber: serial },
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport },
    { agvAdapterType: WatchedAdapter, publishVisualizationInterval: 0 },
    {
      initialPosition: { mapId: "local", x, y, theta: 0, lastNodeId: "0" },
      vehicleSpeed: speed,
      initialBatteryCharge: charge,
      fullBatteryChargeTime: 0.003,
      tickRate: 20,
    },
  );
  await controller.start();
  if (slowStates) {
    const publish = controller._publishCurrentState.bind(controller);
    controller._publishCurrentState = async () => {};
    setInterval(publish, 1000);
  }
  return [serial, { controller, radio }];
}

const commands = {
  cut: ({ radio }) => radio.cut(),
  mend: ({ radio }) => (radio.isCut = false),
  // By the standard, this mode clears the order. The library leaves that to its user.
  manual: ({ controller }) => {
    controller.updateOperatingMode("MANUAL");
    const action = { actionType: "cancelOrder", actionId: `by-hand-${Date.now()}`, blockingType: "NONE" };
    controller._processInstantAction(action, true);
  },
  automatic: ({ controller }) => controller.updateOperatingMode("AUTOMATIC"),
};

function obey(line, fleet) {
  const [command, wanted] = line.split(" ");
  const isDriving = ({ _currentState: state }) => state.driving && state.nodeStates.filter((n) => n.released).length > 1;
  const serial = wanted === "any" ? [...fleet.keys()].find((key) => isDriving(fleet.get(key).controller)) : wanted;
  if (!serial) return setTimeout(obey, 20, line, fleet);
  commands[command](fleet.get(serial));
  say({ obeyed: line, serial });
}

Promise.all(vehicles.map(start)).then((started) => {
  const fleet = new Map(started);
  setInterval(() => {
    const places = started.map(([serial, { controller }]) => [serial, controller._currentState.agvPosition]);
    say({ positions: Object.fromEntries(places.filter(([, at]) => at).map(([serial, { x, y }]) => [serial, [x, y]])) });
  }, 50);
  const input = readline.createInterface({ input: process.stdin });
  input.on("line", (line) => obey(line, fleet));
  input.on("close", () => process.exit());
});
