// A lane for each robot. Only the lanes that are scrolled into view are drawn.

const LANE = { height: 22, left: 96, right: 16, ruler: 18 };
const stepWidth = () => (element("lanes").clientWidth - LANE.left - LANE.right) / Math.max(makespan, 1);
const laneX = (t) => LANE.left + t * stepWidth();

/** A robot's steps as runs of one kind: "empty", "loaded" or "wait". */
function runsOf(robot) {
  const runs = [];
  let aboard = 0;
  for (let step = 1; step < robot.cells.length; step++) {
    const handling = robot.handlings.get(step);
    const kind = doing(robot, step) === "waits" ? "wait" : aboard > 0 || handling ? "loaded" : "empty";
    if (handling) aboard += handling.picks ? 1 : -1;
    if (runs.at(-1)?.kind === kind) runs.at(-1).to = step;
    else runs.push({ kind, from: step - 1, to: step });
  }
  return runs;
}

/** The objects with a deadline that this robot delivers. */
function dueBy(robot) {
  const delivered = [...robot.handlings.values()].filter(({ picks, handover }) => !picks && !handover);
  return delivered.map(({ load }) => load).filter((load) => load.deadline !== null);
}

function drawTimeline(selected) {
  const [lanes, canvas] = [element("lanes"), element("timeline")];
  element("lanes-height").style.height = `${LANE.ruler + drivers.length * LANE.height + 4}px`;
  canvas.style.height = `${lanes.clientHeight}px`;
  const pen = freshPen(canvas);
  const scale = stepWidth();
  const first = Math.floor(lanes.scrollTop / LANE.height);
  for (const robot of drivers.slice(first, first + Math.ceil(lanes.clientHeight / LANE.height) + 1)) {
    const y = LANE.ruler + (robot.number + 0.5) * LANE.height - lanes.scrollTop;
    pen.fillStyle = palette.grid;
    if (robot === selected) pen.fillRect(0, y - LANE.height / 2, lanes.clientWidth, LANE.height);
    drawLane(pen, robot, y, scale);
  }
  pen.clearRect(0, 0, lanes.clientWidth, LANE.ruler);
  Object.assign(pen, { fillStyle: palette.faint, textAlign: "center" });
  for (let t = 0; t <= makespan; t += stride(scale, 60)) pen.fillText(t, laneX(t), LANE.ruler / 2);
}

function drawLane(pen, robot, y, scale) {
  const x = (t) => LANE.left + t * scale;
  const name = robot.name.length > 11 ? `…${robot.name.slice(-10)}` : robot.name;
  Object.assign(pen, { fillStyle: palette.ink, textAlign: "left" }).fillText(name, 26, y, LANE.left - 32);
  pen.beginPath();
  trace(pen, "home", 16, y, 4);
  Object.assign(pen, { fillStyle: robot.colour }).fill();
  for (const { kind, from, to } of (robot.runs ??= runsOf(robot))) {
    const half = kind === "wait" ? 1.5 : 6;
    pen.fillStyle = { wait: palette.wait, loaded: robot.colour, empty: `${robot.colour}4d` }[kind];
    pen.fillRect(x(from), y - half, x(to) - x(from), 2 * half);
  }
  for (const [step, { picks, handover }] of robot.handlings) {
    const [middle, tip] = [x(step - 0.5), picks ? -4.5 : 4.5];
    pen.beginPath();
    if (handover) trace(pen, "transfer", middle, y, 7);
    else [[-4.5, -tip], [4.5, -tip], [0, tip], [-4.5, -tip]].forEach(([u, v]) => pen.lineTo(middle + u, y + v));
    Object.assign(pen, { strokeStyle: palette.floor, lineWidth: 2 }).stroke();
    Object.assign(pen, { fillStyle: handover ? palette.transfer : palette.ink }).fill();
  }
  pen.fillStyle = palette.alert;
  for (const load of dueBy(robot)) pen.fillRect(deadlineX(load) - 1, y - 10, 2, 20);
}

/** A deadline after the plan's end stands in the right margin. */
const deadlineX = (load) => Math.min(laneX(load.deadline), laneX(makespan) + LANE.right / 2);

function laneAt(event) {
  const number = Math.floor((event.offsetY + element("lanes").scrollTop - LANE.ruler) / LANE.height);
  const t = clamp((event.offsetX - LANE.left) / stepWidth(), 0, makespan);
  return { robot: event.offsetY < LANE.ruler ? undefined : drivers[number], t };
}

function describeLane(event) {
  const { robot, t } = laneAt(event);
  if (!robot) return [];
  const near = [...robot.handlings.keys()].find((step) => Math.abs(laneX(step - 0.5) - event.offsetX) < 5);
  const step = near ?? Math.ceil(t);
  const due = dueBy(robot).filter((load) => Math.abs(deadlineX(load) - event.offsetX) < 5);
  return [`step ${step}: ${robot.name} ${doing(robot, step)}`, due.length && `deadline of ${listed(due)}`].filter(Boolean);
}

function scrollToLane(robot) {
  const lanes = element("lanes");
  const top = robot.number * LANE.height;
  lanes.scrollTop = clamp(lanes.scrollTop, top + LANE.ruler + LANE.height - lanes.clientHeight, top);
}
