// Says in words why a robot or a task waits, and for whom. Each function gives sentences: lists of text and links.

const TROUBLES = ["late", "silent", "faulted"];
const CONDITIONS = {
  idle: "has nothing to do",
  working: "is at work",
  waiting: "waits",
  charging: "is charging",
  joining: "is joining the fleet",
  late: "is held up",
  silent: "is silent",
  faulted: "has a fault",
  suspended: "is suspended",
  cleared: "is off the floor",
};

const linkTo = (kind, name) => h("button.link", { key: `${kind} ${name}`, onclick: () => choose(kind, name) }, name);
const linksTo = (kind, names) => [names.slice(0, 6).map((name, index) => [index ? ", " : "", linkTo(kind, name)]), names.length > 6 && ` and ${names.length - 6} more`];
const pointText = ({ x, y }) => `${Number(x.toFixed(2))},${Number(y.toFixed(2))}`;
const stopText = (station, spot) => station || page.stations.get(pointText(spot)) || pointText(spot);
const wayText = (task) => [task.pickup && stopText(task.pickup_station, task.pickup), task.via.length && `${task.via.length} via`, stopText(task.drop_station, task.drop)].filter(Boolean).join(" → ");

/** The robot, the one that it waits for, and so on. */
function waitingLine(name) {
  const line = [];
  for (let robot = live.robots.get(name); robot && !line.includes(robot) && line.length < 6; robot = live.robots.get(robot.waits_for)) line.push(robot);
  return line;
}

function robotReasons(name) {
  return waitingLine(name).map((robot) => [
    linkTo("robot", robot.name),
    robot.waits_for ? [" waits for ", linkTo("robot", robot.waits_for)] : ` ${CONDITIONS[robot.condition]}`,
    robot.condition === "working" && robot.tasks.length > 0 && [" on ", linkTo("task", robot.tasks[0])],
    robot.reason ? `: ${robot.reason}.` : ".",
  ]);
}

function taskReasons(task) {
  const given = task.reason && [`${task.reason[0].toUpperCase()}${task.reason.slice(1)}.`];
  if (!isOpen(task)) return [given || (task.ended_at && [`Ended ${durationText(task.ended_at - task.accepted_at)} after it was accepted.`])];
  const wait = task.accepted_at + task.start_after - live.fleet.time;
  const common = [given, live.fleet.paused && ["The fleet is paused."], wait > 0 && task.state !== "carried" && [`It may not be picked for another ${durationText(wait)}.`]];
  const robot = live.robots.get(task.robot);
  if (robot) {
    const earlier = robot.tasks.slice(0, Math.max(robot.tasks.indexOf(task.id), 0));
    const verb = task.state === "carried" ? " carries it" : task.pickup ? " is to fetch it" : " is to go there";
    const also = task.state !== "carried" && earlier.length > 0 && [", and has ", linksTo("task", earlier), " before it"];
    return [...common, [linkTo("robot", robot.name), verb, also, "."], ...(robot.condition === "working" ? [] : robotReasons(robot.name))];
  }
  if (task.state === "carried") {
    const taker = live.fleet.robots.find((each) => each.tasks.includes(task.id));
    return [...common, [`It lies at ${stopText("", task.position)} for a hand-over`, taker && [" to ", linkTo("robot", taker.name)], "."]];
  }
  return [...common, ...(common.some(Boolean) ? [] : queueReasons(task))];
}

function queueReasons(task) {
  const isAble = (robot) => [robot.name, ""].includes(task.only_robot) && robot.capacity >= task.weight && task.needs.every((skill) => robot.skills.includes(skill));
  const able = (live.site?.robots ?? []).filter(isAble).map((robot) => live.robots.get(robot.name)).filter(Boolean);
  const groups = Object.keys(CONDITIONS).map((condition) => [condition, able.filter((robot) => robot.condition === condition).map((robot) => robot.name)]);
  const queued = [...live.tasks.values()].filter((other) => other.state === "queued");
  const ahead = queued.filter((other) => other.priority > task.priority || (other.priority === task.priority && other.accepted_at < task.accepted_at));
  return [
    [able.length ? "It waits for a robot. Those that can do it:" : "No robot of the fleet can do it now."],
    ...groups.filter(([, names]) => names.length).map(([condition, names]) => [`${condition}: `, linksTo("robot", names)]),
    ahead.length > 0 && [`Queued before it, or with a higher priority: `, linksTo("task", ahead.map((other) => other.id)), "."],
  ];
}
