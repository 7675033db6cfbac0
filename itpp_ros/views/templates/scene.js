// The site and the plan: where everything is at any time. A cell is a number, row * columns + column.

const element = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const { palette, floor, stepSeconds, marks, robots, moves, loads } = JSON.parse(element("data").textContent);

const rowOf = (cell) => Math.floor(cell / floor.columns);
const columnOf = (cell) => cell % floor.columns;
const [isFree, isCutOff] = [floor.free, floor.cutOff].map(atob).map(
  (bits) => (cell) => Boolean(bits.charCodeAt(cell >> 3) & (128 >> (cell & 7))),
);

moves.forEach((steps, number) => {
  let cell = 0;
  Object.assign(robots[number], { number, cells: Int32Array.from(steps, (step) => (cell += step)), handlings: new Map() });
});
const drivers = robots.slice(0, moves.length);
const makespan = Math.max(0, ...moves.map((steps) => steps.length - 1));

for (const load of loads) {
  load.legs.forEach((leg, number) => {
    const { handlings } = robots[leg.robot];
    handlings.set(leg.picked, { load, picks: true, handover: number > 0 });
    if (leg.dropped <= makespan) handlings.set(leg.dropped, { load, picks: false, handover: leg.cell !== load.drop });
  });
}

/** The centre of a cell in the map frame, in metres. */
function metresOf(row, column) {
  const [x, y, yaw] = floor.origin;
  const along = (column + 0.5) * floor.cellSize;
  const up = (floor.rows - row - 0.5) * floor.cellSize;
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return [x + along * cos - up * sin, y + along * sin + up * cos].map((length) => Number(length.toFixed(3)));
}

/** [row, column], between two cells during a move. */
function spotOf(robot, t) {
  const [from, to] = [0, 1].map((ahead) => robot.cells[Math.min(Math.floor(t) + ahead, robot.cells.length - 1)]);
  return [rowOf, columnOf].map((part) => part(from) + (part(to) - part(from)) * (t % 1));
}

/** The objects that are not yet delivered: on each cell, and aboard each robot. */
function loadsAt(t) {
  const now = { open: [], lying: new Map(), aboard: new Map() };
  const add = (piles, key, load) => {
    now.open.push(load);
    if (piles.has(key)) piles.get(key).push(load);
    else piles.set(key, [load]);
  };
  for (const load of loads) {
    const last = load.legs.findLast((leg) => leg.picked <= t);
    if (!last) add(now.lying, load.pickup, load);
    else if (t < last.dropped) add(now.aboard, last.robot, load);
    else if (last.cell !== load.drop) add(now.lying, last.cell, load);
  }
  return now;
}

/** What a robot does in the step that ends at `step`. */
function doing(robot, step) {
  const handling = robot.handlings.get(step);
  if (handling) return `${handling.picks ? "picks" : "drops"} ${handling.load.id}${handling.handover ? " (hand-over)" : ""}`;
  if (step < 1 || step >= robot.cells.length) return "is parked";
  return robot.cells[step] === robot.cells[step - 1] ? "waits" : "drives";
}

function listed(pile) {
  const text = (load) => load.id + (load.deadline === null ? "" : ` (due at step ${load.deadline})`);
  return pile.slice(0, 6).map(text).join(", ") + (pile.length > 6 ? ` and ${pile.length - 6} more` : "");
}

/** The smallest of 1, 2, 5, 10, ... units that takes up `room` pixels. */
function stride(pixelsPerUnit, room) {
  const power = 10 ** Math.max(Math.floor(Math.log10(room / pixelsPerUnit)), 0);
  return power * ([1, 2, 5].find((step) => step * power * pixelsPerUnit >= room) ?? 10);
}

/** A cleared canvas to draw on in CSS pixels, sharp on any screen. */
function freshPen(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
}

function showTip(event, lines) {
  const tip = element("tip");
  tip.hidden = !lines.length;
  tip.textContent = lines.join("\n");
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
}
