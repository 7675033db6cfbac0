// The connection to the server, and the fleet as it last told of it.

const STALE_SECONDS = 4;
const REPLY_SECONDS = 40;
const KEPT_FINISHED = 1000;
const FINAL = ["delivered", "cancelled", "failed"];
const live = { token: "", isRefused: false, fleet: undefined, site: undefined, tasks: new Map(), robots: new Map(), heardAt: -Infinity };

const isOpen = (task) => !FINAL.includes(task.state);
const sleep = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));
const secondsSince = (moment) => (performance.now() - moment) / 1000;

/** The link's token is taken out of the address bar, and kept for this tab only. */
function takeToken(typed) {
  const given = typed ?? (location.hash.startsWith("#token=") ? decodeURIComponent(location.hash.slice(7)) : undefined);
  if (given) sessionStorage.setItem("token", given.trim());
  history.replaceState(null, "", location.pathname);
  live.token = sessionStorage.getItem("token") ?? "";
  live.isRefused = !/^[!-~]+$/.test(live.token);
  live.abort?.();
}

async function request(path, { json, headers, ...options } = {}) {
  const token = live.token;
  const body = json && { body: JSON.stringify(json), method: "POST" };
  const all = { Authorization: `Bearer ${token}`, ...(json && { "Content-Type": "application/json" }), ...headers };
  const response = await fetch(`api/v1/${path}`, { ...options, ...body, headers: all }).catch(() => {
    throw new Error("The server did not answer. What you asked may have taken effect.");
  });
  if (response.status === 401 && token === live.token) live.isRefused = true;
  if (!response.ok) throw new Error((await response.json().catch(() => ({}))).error ?? `The server answered ${response.status}.`);
  return response;
}

const call = async (path, options) => (await request(path, { signal: AbortSignal.timeout(REPLY_SECONDS * 1000), ...options })).json();

/** For ever. EventSource cannot send a token, so the stream is read by hand. */
async function follow({ onFleet, onSite, onChange }) {
  let [lastId, needsList] = ["", true];
  for (; ; await sleep(1)) {
    if (live.isRefused || document.hidden) continue;
    const control = new AbortController();
    const { signal } = control;
    let lastByte = performance.now();
    live.abort = () => control.abort();
    const watchdog = setInterval(() => secondsSince(lastByte) > 5 * STALE_SECONDS && control.abort(), 1000);
    try {
      const response = await request("events", { headers: { "Last-Event-ID": lastId }, signal });
      for await (const { event, id, data } of eventsOf(response)) {
        lastByte = performance.now();
        if (event === "task") live.tasks.set(data.id, data);
        if (event === "reload") needsList = true;
        if (event === "fleet") {
          // Changes that come meanwhile wait in the stream, and so are applied after the list.
          if (needsList && data.planner_connected) [live.tasks, needsList] = [await listTasks(signal), false];
          if (data.site_revision && (data.site_revision !== live.revision || live.siteToken !== live.token)) await loadSite(data.site_revision, onSite, signal);
          Object.assign(live, { fleet: data, robots: new Map(data.robots.map((robot) => [robot.name, robot])), heardAt: performance.now() });
          forgetOldTasks();
          onFleet();
        }
        lastId = id ?? lastId;
        onChange();
      }
    } catch {
      // The page shows it as stale, and tries again.
    }
    clearInterval(watchdog);
    control.abort();
    onChange();
  }
}

async function* eventsOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; !(part = await reader.read()).done; ) {
    const blocks = (rest + part.value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const fields = Object.fromEntries(block.split("\n").map((line) => [line.slice(0, line.indexOf(":")), line.slice(line.indexOf(":") + 2)]));
      if (fields.data) yield { ...fields, data: JSON.parse(fields.data) };
    }
  }
}

async function listTasks(signal) {
  const tasks = new Map();
  for (let after = 0; after !== null; ) {
    const page = await call(`tasks?limit=5000&after=${after}`, { signal });
    for (const task of page.tasks) tasks.set(task.id, task);
    after = page.next;
  }
  return tasks;
}

/** A planner that waits for its map has no site to show yet. It says so itself, and its revision will change. */
async function loadSite(revision, onSite, signal) {
  const token = live.token;
  const replies = await Promise.all(["site", "drawing"].map((path) => fetch(`api/v1/${path}`, { headers: { Authorization: `Bearer ${token}` }, signal })));
  if (replies.every((reply) => reply.ok)) {
    const [site, layout] = await Promise.all(replies.map((reply) => reply.json()));
    live.site = site;
    await onSite(layout);
  } else if (replies[0].status !== 409) return;
  Object.assign(live, { revision, siteToken: token });
}

function forgetOldTasks() {
  const finished = [...live.tasks.values()].filter((task) => !isOpen(task));
  if (finished.length <= KEPT_FINISHED) return;
  for (const task of finished.sort((a, b) => b.ended_at - a.ended_at).slice(KEPT_FINISHED)) live.tasks.delete(task.id);
}

/** Why what the page shows cannot be trusted, if so. */
function staleness() {
  const { fleet, heardAt } = live;
  if (!fleet) return "Connecting to the server…";
  const age = `This is how things stood ${durationText(secondsSince(heardAt) + (fleet.silent_seconds ?? 0))} ago.`;
  if (secondsSince(heardAt) > STALE_SECONDS) return `No connection to the server. ${age}`;
  if (fleet.silent_seconds === null) return "No planner has been found yet. Is one running, with the same ROS_DOMAIN_ID and namespace?";
  return fleet.planner_connected ? "" : `The planner is gone. ${age}`;
}
