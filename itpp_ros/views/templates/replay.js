// Where everything is at any time of a plan, in steps, or of a recorded run, in seconds.

const { layout, tracks, loads, waited } = JSON.parse(element("data").textContent);
const { palette } = layout;
const drivers = tracks ? layout.robots.map((robot, number) => ({ ...robot, number, handlings: [] })) : [];
const inSteps = tracks?.unit === "step";
const ACTIVITIES = ["stands", "drives", "waits", "turns", "handles"];
let times = [0];
let end = 0;

async function unpackTracks() {
  const [all, ...columns] = await Promise.all(["times", "xs", "ys", "yaws", "activities"].map((name) => unpacked(tracks[name])));
  [times, end] = [all, all.at(-1)];
  for (const robot of drivers) {
    [robot.xs, robot.ys, robot.yaws, robot.activities] = columns.map((column) => column.subarray(robot.number * times.length).subarray(0, times.length));
  }
  for (const load of loads) {
    load.legs.forEach(({ robot, picked, dropped }, number) => {
      const isLast = load.is_delivered && number === load.legs.length - 1;
      drivers[robot].handlings.push({ t: picked, load, verb: "picks", isHandover: number > 0 });
      if (dropped !== null) drivers[robot].handlings.push({ t: dropped, load, verb: "drops", isHandover: !isLast && (inSteps || number < load.legs.length - 1), delivers: isLast });
    });
    for (const [robot, t] of load.visits) drivers[robot].handlings.push({ t, load, verb: "visits with" });
  }
  for (const robot of drivers) robot.handlings.sort((a, b) => a.t - b.t);
}

/** The first frame at or after `t`. */
function frameAt(t) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < t) low = middle + 1;
    else high = middle;
  }
  return low;
}

const activityOf = (robot, frame) => ACTIVITIES[robot.activities[frame]];

function poseOf(robot, t, frame = frameAt(t)) {
  const before = Math.max(frame - 1, 0);
  const share = frame ? clamp((t - times[before]) / (times[frame] - times[before] || 1), 0, 1) : 0;
  const between = (column, part) => column[before] + (column[frame] - column[before]) * part;
  const turnsFreely = inSteps && activityOf(robot, frame) === "drives";
  return { at: [between(robot.xs, share), between(robot.ys, share)], yaw: between(robot.yaws, turnsFreely ? Math.min(share * 4, 1) : share) };
}

function routeOf(robot, from, to) {
  const route = [];
  for (let frame = frameAt(from), last = frameAt(to); frame < last; frame++) route.push([robot.xs[frame], robot.ys[frame]]);
  return [...route, poseOf(robot, to).at];
}

/** The objects that are under way: on each spot, and aboard each robot. */
function loadsAt(t) {
  const now = { open: [], lying: new Map(), aboard: new Map(), delivered: 0 };
  const add = (piles, key, load) => (piles.get(key) ?? piles.set(key, []).get(key)).push(load);
  for (const load of loads) {
    const hasEnded = load.ends !== null && t >= load.ends;
    now.delivered += hasEnded && load.is_delivered;
    if (hasEnded || t < load.appears) continue;
    now.open.push(load);
    const last = load.legs.findLast((leg) => leg.picked <= t);
    if (last && (last.dropped === null || t < last.dropped)) add(now.aboard, last.robot, load);
    else add(now.lying, last ? (last.key ??= String(last.at)) : (load.key ??= String(load.pickup)), load);
  }
  return now;
}

const handlingText = ({ verb, load, isHandover }) => `${verb} ${load.id}${isHandover ? " (hand-over)" : ""}`;

function doing(robot, t) {
  const frame = frameAt(t);
  const next = robot.handlings.find((handling) => handling.t >= t);
  const isStill = (from, to) => robot.activities.subarray(from, to + 1).every((code) => code === robot.activities[frame]);
  const isAtWork = next && activityOf(robot, frame) === (inSteps ? "handles" : "stands") && isStill(frame, frameAt(next.t) - 1);
  return isAtWork ? handlingText(next) : activityOf(robot, frame);
}

const timeText = (t) => (inSteps ? `step ${Math.floor(t)}` : durationText(t));
const loadsText = (pile) => listed(pile.map((load) => load.id + (load.deadline === null ? "" : ` (due at ${timeText(load.deadline)})`)));
