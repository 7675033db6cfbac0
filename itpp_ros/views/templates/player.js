// The replay's time, and what its controls do. Nothing is drawn until something has changed.

const player = { t: 0, playing: false, selected: undefined, lastFrame: undefined, stale: new Set(), isReady: false };
const view = new FloorView({ onChange: () => redraw(), onPick: pick, describe });

function redraw(...parts) {
  if (!player.stale.size) requestAnimationFrame(drawFrame);
  for (const part of ["traffic", ...parts]) player.stale.add(part);
}

function drawFrame(milliseconds) {
  if (player.playing) {
    const seconds = Math.min((milliseconds - (player.lastFrame ?? milliseconds)) / 1000, 0.5);
    player.t = Math.min(player.t + seconds * element("speed").value, end);
    player.lastFrame = milliseconds;
    if (player.t === end) setPlaying(false);
  }
  if (player.isReady) {
    const now = loadsAt(player.t);
    view.draw(trafficAt(player.t, now));
    if (player.stale.has("timeline") && tracks) drawTimeline(player.selected);
    if (tracks) showTime(now);
  }
  player.stale.clear();
  if (player.playing) redraw();
}

function trafficAt(t, now) {
  const frame = frameAt(t);
  const robots = drivers.map((driver) => {
    const isSelected = driver === player.selected;
    const ahead = isSelected ? (inSteps ? end : 60) : drivers.length <= 30 ? 5 : 0;
    const route = ahead ? routeOf(driver, t, t + ahead) : undefined;
    const [load, isWaiting] = [now.aboard.get(driver.number)?.length, activityOf(driver, frame) === "waits"];
    return { driver, name: driver.name, colour: driver.colour, ...poseOf(driver, t, frame), load, route, isSelected, isWaiting };
  });
  return {
    robots,
    lying: [...now.lying].map(([key, pile]) => [key.split(",").map(Number), pile.length]),
    goals: [...new Map(now.open.map((load) => [(load.dropKey ??= String(load.drop)), load.drop])).values()],
    vias: now.open.flatMap((load) => load.via.slice(load.visits.filter(([, when]) => when <= t).length)),
  };
}

function describe({ at, robot }) {
  const now = loadsAt(player.t);
  const isHere = ([x, y]) => Math.hypot(x - at[0], y - at[1]) < layout.unit / 2;
  const lying = [...now.lying].filter(([key]) => isHere(key.split(",").map(Number))).flatMap(([, pile]) => pile);
  const due = now.open.filter((load) => isHere(load.drop));
  const seconds = view.waited.filter(isHere).reduce((sum, spot) => sum + spot[2], 0);
  return [
    lying.length && `lying here: ${loadsText(lying)}`,
    due.length && `to be dropped here: ${loadsText(due)}`,
    seconds >= 0.5 && `robots waited here for ${durationText(seconds)} in all`,
    robot && `${robot.name} ${doing(robot.driver, player.t)}`,
    robot?.load && `aboard: ${loadsText(now.aboard.get(robot.driver.number) ?? [])}`,
  ];
}

function pick(spot) {
  element("place").textContent = spot.place;
  element("written").textContent = spot.written;
  element("hint").hidden = true;
  element("picked").hidden = false;
  if (tracks) select(spot.robot?.driver);
}

function showTime(now) {
  element("playhead").style.transform = `translateX(${laneX(player.t)}px)`;
  element("scrub").value = player.t;
  element("clock").textContent = `${timeText(player.t)} of ${inSteps ? end : timeText(end)} · ${now.delivered} of ${loads.length} delivered`;
}

function setPlaying(playing) {
  if (playing && player.t === end) player.t = 0;
  Object.assign(player, { playing, lastFrame: undefined });
  element("play").textContent = playing ? "Pause" : "Play";
  redraw();
}

function seek(t) {
  player.t = clamp(t, 0, end);
  setPlaying(false);
}

function select(robot) {
  player.selected = robot;
  if (robot) scrollToLane(robot);
  redraw("timeline");
}

function showTimeline(isShown) {
  element("show-timeline").checked = isShown;
  element("lanes-panel").hidden = !isShown;
  drawTimeline(player.selected);
}

function connectControls() {
  const timeline = element("timeline");
  element("play").onclick = () => setPlaying(!player.playing);
  element("scrub").max = end;
  element("scrub").oninput = (event) => seek(Number(event.target.value));
  element("speed").value = [4, 8, 16, 32].find((speed) => end / speed <= 90) ?? 64;
  element("lanes").onscroll = () => redraw("timeline");
  new ResizeObserver(() => redraw("timeline")).observe(element("lanes"));
  timeline.onpointermove = (event) => showTip(event, describeLane(event));
  timeline.onpointerleave = (event) => showTip(event, []);
  timeline.onclick = (event) => {
    const { robot, t } = laneAt(event);
    if (event.offsetX >= LANE.left) seek(Math.round(t));
    select(robot);
  };
  element("show-timeline").onchange = (event) => showTimeline(event.target.checked);
  const keys = {
    " ": () => setPlaying(!player.playing),
    ArrowLeft: () => seek(Math.ceil(player.t) - 1),
    ArrowRight: () => seek(Math.floor(player.t) + 1),
    Home: () => seek(0),
    End: () => seek(end),
  };
  document.onkeydown = (event) => {
    const isTaken = event.target.matches("select") || (event.key === " " && event.target.matches("button, [type=checkbox]"));
    if (isTaken || event.altKey || event.metaKey || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  };
}

async function start() {
  Object.assign(view, { waited, named: tracks ? ["station"] : ["station", "home"] });
  await Promise.all([view.show(layout), tracks && unpackTracks()]);
  element("show-heat")?.addEventListener("change", (event) => {
    view.waited = event.target.checked ? waited : [];
    view.redrawGround();
  });
  if (tracks) {
    connectControls();
    // The timeline opens by itself only where the floor loses little by it.
    const scale = view.fittingScale();
    showTimeline(true);
    if (view.fittingScale() < scale * 0.95) showTimeline(false);
  }
  player.isReady = true;
  view.fit();
}

const started = start();
