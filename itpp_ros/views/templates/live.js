// The dashboard's floor, and its start.

const PANEL_SECONDS = 0.25;
const view = new FloorView({ onChange: redraw, onPick: pick, describe });
const drawing = { isDue: false, arePanelsDue: false, objects: {} };

function redraw() {
  if (!drawing.isDue) requestAnimationFrame(drawFrame);
  drawing.isDue = true;
}

function drawFrame(now) {
  drawing.isDue = false;
  const { kind, name } = page.chosen ?? {};
  const task = kind === "task" && live.tasks.get(name);
  const chosen = task ? task.robot : kind === "robot" && name;
  const robots = (live.fleet?.robots ?? []).filter((robot) => robot.condition !== "cleared" && glide.ways.has(robot.name)).map((robot) => {
    const [{ at, yaw, ahead }, isSelected] = [glidePose(robot.name, now), robot.name === chosen];
    const route = isSelected || live.robots.size <= 40 ? [...ahead, ...robot.route] : undefined;
    const [isWaiting, isCharging, isTroubled] = [robot.condition === "waiting", robot.condition === "charging", TROUBLES.includes(robot.condition)];
    const colour = robot.condition === "suspended" ? view.palette?.wait : page.colours.get(robot.name);
    return { name: robot.name, colour: colour ?? "#667285", at, yaw, route, load: robot.load.length, battery: robot.battery, isSelected, isWaiting, isCharging, isTroubled };
  });
  const line = waitingLine(chosen).map((robot) => glidePose(robot.name, now).at);
  const pins = task ? [task.pickup && [xy(task.pickup), "A"], [xy(task.drop), "B"]].filter(Boolean) : Object.values(draft.pins);
  view.draw({ robots, ...drawing.objects, links: line.length > 1 ? [line] : [], pins });
  if (isGliding()) redraw();
}

const xy = (spot) => [spot.x, spot.y];

function placeObjects() {
  const [lying, goals] = [new Map(), new Map()];
  for (const task of live.tasks.values()) {
    if (!isOpen(task) || !task.pickup) continue;
    const spot = xy(task.state === "carried" ? task.position : task.pickup);
    if (task.state !== "carried" || !task.robot) lying.set(String(spot), [spot, (lying.get(String(spot))?.[1] ?? 0) + 1]);
    if (task.state === "carried") goals.set(String(xy(task.drop)), xy(task.drop));
  }
  drawing.objects = { lying: [...lying.values()], goals: [...goals.values()] };
}

function describe({ at, robot }) {
  const status = live.robots.get(robot?.name);
  const lying = [...live.tasks.values()].filter((task) => isOpen(task) && task.state !== "carried" && task.pickup && gapBetween(xy(task.pickup), at) < view.layout.unit / 2);
  return [
    lying.length && `lying here: ${listed(lying.map((task) => task.id))}`,
    status && `${status.name} ${CONDITIONS[status.condition]}${status.reason && `: ${status.reason}`}`,
    status?.load.length && `aboard: ${listed(status.load)}`,
  ];
}

function pick(spot) {
  if (isDrafting()) return pickPlace(spot);
  if (spot.robot) return choose("robot", spot.robot.name);
  const isHere = (task) => isOpen(task) && task.pickup && !(task.state === "carried" && task.robot) && gapBetween(xy(task.state === "carried" ? task.position : task.pickup), spot.at) < view.layout.unit / 2;
  const task = [...live.tasks.values()].find(isHere);
  return task ? choose("task", task.id) : choose();
}

function choose(kind, name) {
  page.chosen = kind && { kind, name };
  const robot = kind === "robot" && live.robots.get(name);
  if (robot && view.window && !view.isFitted) {
    const [[x, y], { left, top, right, bottom }] = [view.toScreen(xy(robot)), view.window];
    if (x < left || x > right || y < top || y > bottom) view.centre(xy(robot));
  }
  showPanels();
  redraw();
}

function refresh() {
  if (drawing.arePanelsDue) return;
  drawing.arePanelsDue = true;
  setTimeout(() => {
    drawing.arePanelsDue = false;
    if (live.isRefused !== element("sign-in").open) element("sign-in")[live.isRefused ? "showModal" : "close"]();
    placeObjects();
    showPanels();
    redraw();
  }, PANEL_SECONDS * 1000);
}

function onFleet() {
  startGlide(live.fleet.robots, view.layout?.unit ?? 1);
  if (String(view.closed) !== String(live.fleet.closed_zones)) view.redrawGround();
  view.closed = live.fleet.closed_zones;
  redraw();
}

async function onSite(layout) {
  page.colours = new Map(layout.robots.map(({ name, colour }) => [name, colour]));
  page.stations = new Map(live.site.stations.map((station) => [pointText(station), station.name]));
  await view.show(layout);
}

function onKey(event) {
  if (document.querySelector("dialog[open]") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") return isDrafting() ? endTask() : choose();
  if (event.target.matches("input, select")) return;
  const rowBy = (side) => () => event.target[side]?.focus();
  const keys = { "/": () => element("search").focus(), n: () => mayOperate() && startTask() };
  if (event.target.matches(".row")) Object.assign(keys, { ArrowDown: rowBy("nextElementSibling"), ArrowUp: rowBy("previousElementSibling") });
  if (!Object.hasOwn(keys, event.key)) return;
  event.preventDefault();
  keys[event.key]();
}

takeToken();
onhashchange = () => takeToken();
// A browser opens only six connections to a server. Tabs in the background must leave one for a pause.
document.onvisibilitychange = () => document.hidden && live.abort?.();
document.onkeydown = onKey;
element("search").oninput = element("filter").onchange = showPanels;
connectDialogs();
setInterval(refresh, 1000);
refresh();
follow({ onFleet, onSite, onChange: refresh });
