// What moves: robots, their routes and the objects. It is drawn in every frame, so it keeps to plain fills.

/**
 * A robot has `name`, `colour`, `at`, `yaw`, `load` (a count), and may have `route`, `battery`, `isSelected`,
 * `isWaiting`, `isCharging` and `isTroubled`. `lying` has [spot, count]; `goals` and `vias` have spots; `links` have pairs of spots.
 */
function drawTraffic(view, { robots, lying = [], goals = [], vias = [], links = [], pins = [] }) {
  const pen = freshPen(element("traffic"));
  const { palette, unit } = view;
  const radius = Math.max(unit * 0.38, 3);
  const { left, top, right, bottom } = view.window;
  clipped(pen, { left: left - 8, top: top - 8, right: right + 8, bottom: bottom + 4 }, () => {
    const goal = Math.max(unit * 0.24, 1);
    Object.assign(pen, { strokeStyle: palette.crate, lineWidth: clamp(unit / 20, 0.5, 3) });
    for (const [x, y] of goals.map((spot) => view.toScreen(spot))) pen.strokeRect(x - goal, y - goal, 2 * goal, 2 * goal);
    for (const spot of vias) {
      trace(pen, "disc", ...view.toScreen(spot), goal);
      pen.stroke();
    }
    for (const robot of robots) if (robot.route) drawRoute(pen, view, robot);
    Object.assign(pen, { fillStyle: palette.crate, strokeStyle: palette.edge, lineWidth: 1 });
    for (const [spot, count] of lying) drawPile(pen, unit, view.toScreen(spot), count);
    for (const link of links) drawLink(pen, view, link);
    for (const robot of robots) drawRobot(pen, view, robot, radius);
    Object.assign(pen, { font: "600 10px system-ui, sans-serif", textAlign: "center", lineWidth: 3, strokeStyle: palette.floor });
    drawNames(pen, view, robots, radius);
    for (const [spot, letter] of pins) {
      const [x, y] = view.toScreen(spot);
      trace(pen, "disc", x, y, 9);
      pen.stroke();
      Object.assign(pen, { fillStyle: palette.ink }).fill();
      Object.assign(pen, { fillStyle: palette.floor }).fillText(letter, x, y + 0.5);
    }
  });
}

/** Each on a side where it covers no other robot, whose name it would seem to be. */
function drawNames(pen, view, robots, radius) {
  const { left, top, right, bottom } = view.window;
  const isShown = ([x, y]) => x >= left && x <= right && y >= top && y <= bottom;
  const shown = robots.map((robot) => ({ robot, at: view.toScreen(robot.at) })).filter(({ at }) => isShown(at));
  const areAllNamed = view.unit >= (robots.length > 12 ? 26 : 12);
  for (const { robot, at: [x, y] } of shown.filter(({ robot }) => areAllNamed || robot.isSelected || robot.isTroubled)) {
    const half = pen.measureText(robot.name).width / 2 + 4;
    const sides = [[x, y + radius + 9], [x, y - radius - 9], [x + radius + half + 3, y], [x - radius - half - 3, y]].filter(isShown);
    const isClear = ([u, v]) => shown.every(({ at }) => Math.abs(at[0] - u) >= half + radius || Math.abs(at[1] - v) >= 6.5 + radius);
    const [u, v] = sides.find(isClear) ?? sides[0] ?? [x, y];
    pen.beginPath();
    pen.roundRect(u - half, v - 6.5, 2 * half, 13, 6);
    Object.assign(pen, { fillStyle: view.palette.ink }).fill();
    Object.assign(pen, { fillStyle: view.palette.floor }).fillText(robot.name, u, v + 0.5);
  }
}

function drawRoute(pen, view, robot) {
  pen.beginPath();
  for (const spot of [robot.at, ...robot.route]) pen.lineTo(...view.toScreen(spot));
  const lineWidth = clamp(view.unit * (robot.isSelected ? 0.14 : 0.09), robot.isSelected ? 2.5 : 1, 5);
  Object.assign(pen, { strokeStyle: robot.colour + (robot.isSelected ? "" : "80"), lineWidth }).stroke();
}

function drawLink(pen, view, link) {
  pen.beginPath();
  for (const spot of link) pen.lineTo(...view.toScreen(spot));
  pen.setLineDash([2, 5]);
  Object.assign(pen, { strokeStyle: view.palette.ink, lineWidth: 2 }).stroke();
  pen.setLineDash([]);
}

function drawRobot(pen, view, robot, radius) {
  const [[x, y], { palette, unit }] = [view.toScreen(robot.at), view];
  if (robot.isTroubled || robot.isSelected) {
    trace(pen, "disc", x, y, radius * 1.3 + 5);
    Object.assign(pen, { fillStyle: `${robot.isTroubled ? palette.alert : palette.station}48` }).fill();
  }
  trace(pen, "disc", x, y, radius);
  pen.fillStyle = robot.colour;
  pen.fill();
  if (radius >= 5) drawPointer(pen, x, y, robot.yaw + view.turn, radius * 0.5, radius * 0.92, palette.floor);
  if (radius >= 5 && robot.battery != null) {
    pen.beginPath();
    pen.arc(x, y, radius + 2, -Math.PI / 2, Math.PI * (2 * robot.battery - 0.5));
    Object.assign(pen, { strokeStyle: robot.battery < 0.2 ? palette.alert : palette.charger, lineWidth: 2 }).stroke();
  }
  if (robot.load) drawPile(Object.assign(pen, { fillStyle: palette.crate, strokeStyle: palette.edge, lineWidth: 1 }), unit, [x, y], robot.load);
  if ((robot.isWaiting || robot.isCharging) && radius >= 5) drawBadge(pen, palette, x + radius * 0.85, y - radius * 0.85, robot.isCharging);
}

/** A bolt, or else the two bars of a pause. */
function drawBadge(pen, palette, x, y, isCharging) {
  trace(pen, "disc", x, y, 5.5);
  Object.assign(pen, { fillStyle: isCharging ? palette.charger : palette.ink }).fill();
  if (isCharging) trace(pen, "bolt", x, y, 4.5);
  else pen.beginPath();
  for (const side of isCharging ? [] : [-2.25, 0.75]) pen.rect(x + side, y - 2.5, 1.5, 5);
  Object.assign(pen, { fillStyle: palette.floor }).fill();
}

function drawPile(pen, unit, [x, y], count) {
  const half = Math.max(unit * 0.15, 1.2);
  const layers = unit < 8 ? 1 : Math.min(count, 3);
  for (let layer = 0; layer < layers; layer++) {
    const shift = (layer - (layers - 1) / 2) * unit * 0.11;
    const square = [x + shift - half, y - shift - half, 2 * half, 2 * half];
    pen.fillRect(...square);
    if (unit >= 12) pen.strokeRect(...square);
  }
}
