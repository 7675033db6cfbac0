// All of the dashboard but the floor: the figures, what needs a person, the lists and the chosen one's card.

const MOST_ROWS = 100;
const MOST_ALERTS = 20;
const page = { tab: "tasks", chosen: undefined, dismissed: new Set(), colours: new Map(), stations: new Map(), isStale: true };

const mayOperate = () => live.site?.role === "operator";
const isChosen = (kind, name) => page.chosen?.kind === kind && page.chosen.name === name;
const action = (label, onclick, kind = "") => mayOperate() && h(`button.${kind}`, { key: label, onclick, disabled: page.isStale }, label);
const chip = (word) => h(`span.chip.${word}`, {}, word);
const dot = (name) => h("i.dot", { css: `background: ${page.colours.get(name) ?? "var(--wait)"}` });
const percent = (share) => `${Math.round(share * 100)}%`;
const etaText = (task) => (task.eta === null ? "" : task.eta < live.fleet.time + 1 ? "due now" : `in ${durationText(task.eta - live.fleet.time)}`);

function showPanels() {
  const stale = staleness();
  document.body.classList.toggle("stale", (page.isStale = Boolean(stale)));
  patch(element("pulse"), stale ? "not live" : live.site?.role === "viewer" ? "live, read-only" : "live");
  patch(element("attention"), stale && h("div.alert.grave", { key: "stale" }, h("span", {}, stale)), live.fleet && alerts().slice(0, MOST_ALERTS));
  if (!live.fleet) return;
  patch(element("figures"), figures());
  // A pause is always worth trying, however stale the page.
  const pause = h("button.stop", { key: "Pause or resume", onclick: () => operate("pause") }, "Pause");
  const resume = h("button.go", { key: "Pause or resume", onclick: () => operate("resume"), disabled: page.isStale }, "Resume");
  patch(element("commands"), [
    action("New task", startTask, "primary"),
    action("Upload orders", () => element("file").click()),
    mayOperate() && (live.fleet.paused ? resume : pause),
  ]);
  patch(element("card"), page.chosen && card());
  showList();
}

function figures() {
  const { deliveries_an_hour, deliveries_by_minute, open_tasks, late_tasks, robots, planner, cost, lower_bound } = live.fleet;
  const figure = (name, ...value) => h("div", { key: name }, h("dt", {}, name), h("dd", {}, value));
  const most = Math.max(...deliveries_by_minute, 1);
  const bars = deliveries_by_minute.map((count) => h("i", { css: `height: ${2 + (14 * count) / most}px; opacity: ${count ? 1 : 0.25}` }));
  const proof = cost === null || lower_bound === null ? "" : cost === lower_bound ? `proven optimal, ${cost} steps` : `${cost} steps, at least ${lower_bound}`;
  return [
    figure("deliveries an hour", Math.round(deliveries_an_hour).toLocaleString("en"), h("span.bars", { title: "Deliveries in each of the last 30 minutes" }, bars)),
    figure("open tasks", open_tasks.toLocaleString("en"), late_tasks > 0 && h("small.bad", {}, `${late_tasks} late`)),
    figure("robots at work", robots.filter((robot) => ["working", "waiting"].includes(robot.condition)).length, h("small", {}, `of ${robots.length}`)),
    figure("planner", planner || "no plan yet", proof && h(`small.${cost === lower_bound ? "good" : ""}`, {}, proof)),
  ];
}

const settleActions = (id) => [
  action("It happened", () => askFirst(`Was the pick or drop of ${id} really done?`, "It was done", () => operate("confirm", id))),
  action("Try again", () => askFirst(`Is it certain that the pick or drop of ${id} was not done?`, "Try it again", () => operate("retry", id))),
];

function alerts() {
  const { error, warning, paused, undecided, robots, late_tasks } = live.fleet;
  const alert = (kind, key, text, ...actions) => h(`div.alert.${kind}`, { key }, h("span", {}, text), actions);
  const failed = [...live.tasks.values()].filter((task) => task.state === "failed" && !page.dismissed.has(task.id));
  const dismiss = () => (failed.forEach((task) => page.dismissed.add(task.id)), showPanels());
  const troubled = robots.filter((robot) => TROUBLES.includes(robot.condition));
  return [
    error && alert("grave", "error", `The fleet has stopped: ${error}`),
    ...undecided.map((id) => alert("grave", `doubt ${id}`, ["A pick or drop of ", linkTo("task", id), " is in doubt. Look at the robot, then say what happened."], settleActions(id))),
    ...(troubled.length > 3
      ? [alert("grave", "robots", [`${troubled.length} robots need a look: `, linksTo("robot", troubled.map((robot) => robot.name))])]
      : troubled.map((robot) => alert("grave", `robot ${robot.name}`, robotReasons(robot.name)[0], action("Suspend", () => operate("suspend", robot.name))))),
    paused && alert("mild", "paused", "The fleet is paused."),
    warning && alert("mild", "warning", warning),
    failed.length > 0 && alert("mild", "failed", ["Failed: ", linksTo("task", failed.map((task) => task.id))], h("button", { onclick: dismiss }, "Dismiss")),
    late_tasks > 0 && alert("mild", "late", `${late_tasks} open ${late_tasks > 1 ? "tasks are" : "task is"} late.`, h("button", { onclick: () => showTab("tasks", "late") }, "Show")),
  ].filter(Boolean);
}

function card() {
  const { kind, name } = page.chosen;
  const thing = (kind === "robot" ? live.robots : live.tasks).get(name);
  const { word, reasons, facts, actions } = thing ? (kind === "robot" ? robotCard : taskCard)(thing) : { reasons: [["The planner no longer knows of it."]], facts: {} };
  const rows = Object.entries(facts).filter(([, value]) => value);
  return h(
    "div",
    { key: `${kind} ${name}` },
    h("header", {}, kind === "robot" && dot(name), h("h2", {}, name), word && chip(word), h("button.close", { key: "close", ariaLabel: "Close", onclick: () => choose() }, "×")),
    h("div.why", { key: "why" }, reasons.filter(Boolean).map((sentence) => h("p", {}, sentence))),
    h("dl.facts", { key: "facts" }, rows.map(([title, value]) => h("div", { key: title }, h("dt", {}, title), h("dd", {}, value)))),
    h("footer", { key: "actions" }, actions),
  );
}

function robotCard(robot) {
  const { name, condition, load, tasks, battery } = robot;
  const next = tasks.filter((id) => !load.includes(id));
  const clear = () => askFirst(`Has ${name} been carried off the floor, with its load? Others will then drive where it stood.`, "It is off the floor", () => operate("clear", name));
  return {
    word: condition,
    reasons: robotReasons(name),
    facts: { carries: load.length && linksTo("task", load), next: next.length && linksTo("task", next), battery: battery !== null && percent(battery), at: stopText("", robot) },
    actions: [
      !["suspended", "cleared"].includes(condition) && action("Suspend", () => operate("suspend", name)),
      (["suspended", "cleared", "faulted"].includes(condition) || load.some((id) => live.tasks.get(id)?.state === "failed")) && action("Restore", () => operate("restore", name)),
      ["suspended", "silent", "faulted"].includes(condition) && action("Clear away", clear),
    ],
  };
}

function taskCard(task) {
  const due = task.accepted_at + task.deadline - live.fleet.time;
  const cancel = () => askFirst(`Cancel the task ${task.id}?`, "Cancel the task", () => tell(call(`tasks/${encodeURIComponent(task.id)}`, { method: "DELETE" })));
  return {
    word: task.state,
    reasons: taskReasons(task),
    facts: {
      way: wayText(task),
      delivery: etaText(task),
      deadline: task.deadline && isOpen(task) && (due < 0 ? `${durationText(-due)} ago` : `in ${durationText(due)}`),
      priority: task.priority,
      weight: task.weight !== 1 && task.weight,
      needs: task.needs.join(", "),
    },
    actions: [live.fleet.undecided.includes(task.id) && settleActions(task.id), isOpen(task) && action("Cancel task", cancel)],
  };
}

function showList() {
  const search = element("search").value.trim().toLowerCase();
  const matches = (...texts) => !search || texts.some((text) => text.toLowerCase().includes(search));
  const rows = { tasks: taskRows, robots: robotRows, zones: zoneRows }[page.tab](matches);
  const counts = { tasks: live.fleet.open_tasks, robots: live.robots.size, zones: live.site?.zones.filter((zone) => zone.name).length ?? 0 };
  const tab = (name) => h("button", { key: name, ariaPressed: String(page.tab === name), onclick: () => showTab(name) }, name, h("small", {}, counts[name]));
  patch(element("tabs"), Object.keys(counts).map(tab));
  element("filter").hidden = page.tab !== "tasks";
  const more = rows.length > MOST_ROWS && `${rows.length - MOST_ROWS} more. Search to find one.`;
  const note = more || (!rows.length && (search ? "Nothing matches." : `No ${page.tab} to show.`));
  const reload = page.tab === "zones" && h("p.note", { key: "reload" }, action("Read the site file again", () => operate("reload")));
  patch(element("list"), rows.slice(0, MOST_ROWS).map((make) => make()), note && h("p.note", { key: "note" }, note), reload);
}

function row(kind, name, title, word, detail, figure) {
  const properties = { key: `${kind} ${name}`, ariaPressed: String(isChosen(kind, name)), onclick: () => choose(kind, name) };
  return h("button.row", properties, h("b", {}, title), h("span.end", {}, word), h("span.detail", {}, detail), h("span.detail.end", {}, figure));
}

function taskRows(matches) {
  const filter = element("filter").value;
  const passes = (task) => ({ all: true, open: isOpen(task), late: task.late })[filter] ?? task.state === filter;
  const rank = (task) => (isOpen(task) ? Number(task.state === "queued") : 2);
  return [...live.tasks.values()]
    .filter((task) => passes(task) && (!element("search").value || matches(task.id, task.robot, wayText(task))))
    .sort((a, b) => rank(a) - rank(b) || (isOpen(a) ? b.priority - a.priority : b.ended_at - a.ended_at))
    .map((task) => () => row("task", task.id, task.id, [task.late && chip("late"), chip(task.state)], wayText(task), [task.robot && [dot(task.robot), task.robot], task.eta !== null && h("time", {}, etaText(task))]));
}

function robotRows(matches) {
  const gauge = (level) => level !== null && [h(`span.gauge.${level < 0.2 ? "low" : ""}`, {}, h("i", { css: `width: ${percent(level)}` })), percent(level)];
  const doing = (robot) => robot.reason || (robot.load.length ? `carries ${listed(robot.load)}` : robot.tasks.length ? `fetches ${robot.tasks[0]}` : CONDITIONS[robot.condition]);
  return live.fleet.robots
    .filter((robot) => matches(robot.name, robot.condition, ...robot.tasks))
    .sort((a, b) => TROUBLES.includes(b.condition) - TROUBLES.includes(a.condition))
    .map((robot) => () => row("robot", robot.name, [dot(robot.name), robot.name], chip(robot.condition), doing(robot), gauge(robot.battery)));
}

function zoneRows(matches) {
  const zones = new Map((live.site?.zones ?? []).filter((zone) => zone.name && matches(zone.name)).map((zone) => [zone.name, zone]));
  return [...zones.values()].map(({ name, max_speed, one_way }) => () => {
    const isClosed = live.fleet.closed_zones.includes(name);
    const rules = [max_speed && `at most ${max_speed} m/s`, one_way !== null && "one-way"].filter(Boolean).join(", ");
    const change = isClosed ? action("Open", () => operate("open", name)) : action("Close", () => operate("close", name));
    return h("div.zone", { key: name }, h("b", {}, name), h("span.detail", {}, rules), chip(isClosed ? "closed" : "open"), change);
  });
}

function showTab(tab, filter) {
  page.tab = tab;
  element("search").value = "";
  if (filter) element("filter").value = filter;
  showPanels();
}
