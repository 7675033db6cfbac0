// A lane for each robot. Only the lanes that are scrolled into view are drawn.

const LANE = { height: 22, left: 96, right: 16, ruler: 18 };
const laneScale = () => (element("lanes").clientWidth - LANE.left - LANE.right) / Math.max(end, 1);
const laneX = (t) => LANE.left + t * laneScale();
/** A plan's pick is drawn in the middle of its step. */
const handlingTime = ({ t }) => (inSteps ? t - 0.5 : t);

/** A robot's time as runs of one kind: "empty", "loaded", "wait" or "idle". */
function runsOf(robot) {
  const runs = [];
  let [aboard, next] = [0, 0];
  for (let frame = 1; frame < times.length; frame++) {
    for (; robot.handlings[next]?.t < times[frame]; next++) aboard += { picks: 1, drops: -1 }[robot.handlings[next].verb] ?? 0;
    const activity = activityOf(robot, frame);
    const kind = activity === "waits" ? "wait" : aboard > 0 || activity === "handles" ? "loaded" : activity === "stands" ? "idle" : "empty";
    if (runs.at(-1)?.kind === kind) runs.at(-1).to = times[frame];
    else runs.push({ kind, from: times[frame - 1], to: times[frame] });
  }
  return runs.filter((run) => run.kind !== "idle");
}

/** The objects with a deadline that this robot delivers. */
const dueBy = (robot) => robot.handlings.filter(({ delivers, load }) => delivers && load.deadline !== null).map(({ load }) => load);

function drawTimeline(selected) {
  const [lanes, canvas] = [element("lanes"), element("timeline")];
  element("lanes-height").style.height = `${LANE.ruler + drivers.length * LANE.height + 4}px`;
  canvas.style.height = `${lanes.clientHeight}px`;
  const pen = freshPen(canvas);
  const scale = laneScale();
  const first = Math.floor(lanes.scrollTop / LANE.height);
  for (const robot of drivers.slice(first, first + Math.ceil(lanes.clientHeight / LANE.height) + 1)) {
    const y = LANE.ruler + (robot.number + 0.5) * LANE.height - lanes.scrollTop;
    pen.fillStyle = palette.grid;
    if (robot === selected) pen.fillRect(0, y - LANE.height / 2, lanes.clientWidth, LANE.height);
    drawLane(pen, robot, y, scale);
  }
  pen.clearRect(0, 0, lanes.clientWidth, LANE.ruler);
  const [name, size] = inSteps ? ["steps", 1] : end > 600 ? ["minutes", 60] : ["seconds", 1];
  Object.assign(pen, { fillStyle: palette.faint, textAlign: "left" }).fillText(name, 12, LANE.ruler / 2);
  pen.textAlign = "center";
  for (let count = 0; count * size <= end; count += stride(scale * size, 60)) pen.fillText(count, laneX(count * size), LANE.ruler / 2);
}

function drawLane(pen, robot, y, scale) {
  const x = (t) => LANE.left + t * scale;
  const name = robot.name.length > 11 ? `…${robot.name.slice(-10)}` : robot.name;
  Object.assign(pen, { fillStyle: palette.ink, textAlign: "left" }).fillText(name, 26, y, LANE.left - 32);
  trace(pen, "disc", 16, y, 4);
  Object.assign(pen, { fillStyle: robot.colour }).fill();
  for (const { kind, from, to } of (robot.runs ??= runsOf(robot))) {
    const half = kind === "wait" ? 1.5 : 6;
    pen.fillStyle = { wait: palette.wait, loaded: robot.colour, empty: `${robot.colour}4d` }[kind];
    pen.fillRect(x(from), y - half, x(to) - x(from), 2 * half);
  }
  for (const handling of robot.handlings.length * 8 < end * scale ? robot.handlings : []) {
    const [middle, { verb, isHandover }] = [x(handlingTime(handling)), handling];
    const tip = verb === "picks" ? -4.5 : 4.5;
    pen.beginPath();
    if (isHandover) trace(pen, "diamond", middle, y, 7);
    else if (verb === "visits with") trace(pen, "disc", middle, y, 4);
    else [[-4.5, -tip], [4.5, -tip], [0, tip], [-4.5, -tip]].forEach(([u, v]) => pen.lineTo(middle + u, y + v));
    Object.assign(pen, { strokeStyle: palette.floor, lineWidth: 2 }).stroke();
    Object.assign(pen, { fillStyle: isHandover ? palette.transfer : palette.ink }).fill();
  }
  pen.fillStyle = palette.alert;
  for (const load of dueBy(robot)) pen.fillRect(deadlineX(load) - 1, y - 10, 2, 20);
}

/** A deadline after the end stands in the right margin. */
const deadlineX = (load) => Math.min(laneX(load.deadline), laneX(end) + LANE.right / 2);

function laneAt(event) {
  const number = Math.floor((event.offsetY + element("lanes").scrollTop - LANE.ruler) / LANE.height);
  const t = clamp((event.offsetX - LANE.left) / laneScale(), 0, end);
  return { robot: event.offsetY < LANE.ruler ? undefined : drivers[number], t };
}

function describeLane(event) {
  const { robot, t } = laneAt(event);
  if (!robot) return [];
  const near = robot.handlings.find((handling) => Math.abs(laneX(handlingTime(handling)) - event.offsetX) < 5);
  const due = dueBy(robot).filter((load) => Math.abs(deadlineX(load) - event.offsetX) < 5);
  return [
    `${timeText(near?.t ?? Math.ceil(t))}: ${robot.name} ${near ? handlingText(near) : doing(robot, t)}`,
    due.length && `deadline of ${loadsText(due)}`,
  ].filter(Boolean);
}

function scrollToLane(robot) {
  const lanes = element("lanes");
  const top = robot.number * LANE.height;
  lanes.scrollTop = clamp(lanes.scrollTop, top + LANE.ruler + LANE.height - lanes.clientHeight, top);
}
