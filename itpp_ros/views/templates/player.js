// Time, and what the pointer and the keys do. Nothing is drawn until something has changed.

const player = { t: 0, playing: false, selected: undefined, lastFrame: undefined, stale: new Set() };

function redraw(...parts) {
  if (!player.stale.size) requestAnimationFrame(drawFrame);
  for (const part of ["traffic", ...parts]) player.stale.add(part);
}

function drawFrame(milliseconds) {
  if (player.playing) {
    const seconds = Math.min((milliseconds - (player.lastFrame ?? milliseconds)) / 1000, 0.5);
    player.t = Math.min(player.t + seconds * element("speed").value, makespan);
    player.lastFrame = milliseconds;
    if (player.t === makespan) setPlaying(false);
  }
  const now = loadsAt(player.t);
  if (player.stale.has("ground")) drawGround();
  if (player.stale.has("timeline") && drivers.length) drawTimeline(player.selected);
  drawTraffic(player.t, now, player.selected);
  if (drivers.length) showTime(now);
  player.stale.clear();
  if (player.playing) redraw();
}

function showTime(now) {
  const step = Math.floor(player.t);
  const seconds = Math.round(step * stepSeconds);
  const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  element("playhead").style.transform = `translateX(${laneX(player.t)}px)`;
  element("scrub").value = player.t;
  element("clock").textContent =
    `step ${step} of ${makespan} · ${time} · ${loads.length - now.open.length} of ${loads.length} delivered`;
}

function setPlaying(playing) {
  if (playing && player.t === makespan) player.t = 0;
  Object.assign(player, { playing, lastFrame: undefined });
  element("play").textContent = playing ? "Pause" : "Play";
  redraw();
}

function seek(t) {
  player.t = clamp(t, 0, makespan);
  setPlaying(false);
}

function select(robot) {
  player.selected = robot;
  if (robot) scrollToLane(robot);
  redraw("timeline");
}

function connectFloor() {
  const canvas = element("traffic");
  const zoom = (factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) => {
    zoomView(factor, x, y);
    redraw("ground");
  };
  const fit = () => {
    fitView();
    redraw("ground", "timeline");
  };
  let drag;
  canvas.onpointerdown = (event) => {
    drag = { x: event.clientX, y: event.clientY, viewX: view.x, viewY: view.y, moved: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    showTip(event, drag ? [] : describeCell(pointedAt(event, player.t), player.t));
    if (!drag || !(drag.moved ||= Math.hypot(event.clientX - drag.x, event.clientY - drag.y) > 3)) return;
    Object.assign(view, { x: drag.viewX + event.clientX - drag.x, y: drag.viewY + event.clientY - drag.y });
    redraw("ground");
  };
  canvas.onpointerup = (event) => {
    const { cell, robot } = pointedAt(event, player.t);
    if (!drag?.moved && cell !== undefined) {
      Object.assign(element("picked"), { textContent: placeText(cell), className: "place" });
      select(robot);
    }
    drag = undefined;
  };
  canvas.onpointerleave = (event) => showTip(event, []);
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoom(Math.exp(-clamp(event.deltaY, -100, 100) / 400), event.offsetX, event.offsetY);
  };
  element("zoom-in").onclick = () => zoom(1.5);
  element("zoom-out").onclick = () => zoom(1 / 1.5);
  element("zoom-fit").onclick = fit;
  new ResizeObserver(fit).observe(element("stage"));
  fit();
}

function connectControls() {
  const timeline = element("timeline");
  element("play").onclick = () => setPlaying(!player.playing);
  element("scrub").max = makespan;
  element("scrub").oninput = (event) => seek(Number(event.target.value));
  element("speed").value = [4, 8, 16, 32].find((speed) => makespan / speed <= 90) ?? 64;
  element("lanes").onscroll = () => redraw("timeline");
  timeline.onpointermove = (event) => showTip(event, describeLane(event));
  timeline.onpointerleave = (event) => showTip(event, []);
  timeline.onclick = (event) => {
    const { robot, t } = laneAt(event);
    if (event.offsetX >= LANE.left) seek(Math.round(t));
    select(robot);
  };
  const keys = {
    " ": () => setPlaying(!player.playing),
    ArrowLeft: () => seek(Math.ceil(player.t) - 1),
    ArrowRight: () => seek(Math.floor(player.t) + 1),
    Home: () => seek(0),
    End: () => seek(makespan),
  };
  document.onkeydown = (event) => {
    const isTaken = event.target.matches("select") || (event.key === " " && event.target.matches("button"));
    if (isTaken || event.altKey || event.metaKey || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  };
}

addEventListener("load", () => {
  connectFloor();
  if (drivers.length) connectControls();
});
