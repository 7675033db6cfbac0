// What stands still, drawn only when the view changes. Names are part of it, so that routes and robots pass over them.

const SHAPES = { station: "square", transfer: "diamond", home: "disc" };

function drawGround(view) {
  const pen = freshPen(element("ground"));
  const [west, south, east, north] = view.layout.bounds;
  const corners = [view.toScreen([west, north]), view.toScreen([east, south])];
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => corners.map((corner) => corner[axis]).sort((a, b) => a - b));
  const { clientWidth, clientHeight } = view.stage;
  view.window = { left: Math.max(left, AXIS.left), top: Math.max(top, 0), right: Math.min(right, clientWidth), bottom: Math.min(bottom, clientHeight - AXIS.bottom) };
  clipped(pen, view.window, () => {
    drawMap(pen, view);
    if (view.unit >= 6) drawLanes(pen, view);
    for (const area of view.layout.areas) drawArea(pen, view, area);
    drawHeat(pen, view);
    for (const mark of view.layout.marks) drawMark(pen, view, mark);
    drawLabels(pen, view);
  });
  drawAxes(pen, view);
}

function clipped(pen, { left, top, right, bottom }, draw) {
  pen.save();
  pen.beginPath();
  pen.rect(left, top, Math.max(right - left, 0), Math.max(bottom - top, 0));
  pen.clip();
  draw();
  pen.restore();
}

function drawMap(pen, view) {
  const { backdrop, grid } = view.layout;
  const [width, height] = [view.image.width, view.image.height].map((pixels) => pixels * backdrop.pixel * view.scale);
  pen.save();
  pen.translate(...view.toScreen(backdrop.origin));
  pen.rotate(-backdrop.origin[2] - view.turn);
  Object.assign(pen, { imageSmoothingEnabled: backdrop.pixel * view.scale < 2, imageSmoothingQuality: "high" });
  pen.drawImage(view.image, 0, -height, width, height);
  pen.beginPath();
  for (let row = 0; grid && view.unit >= 6 && row <= grid.rows; row++) pen.rect(0, -row * view.unit, width, 0);
  for (let column = 0; grid && view.unit >= 6 && column <= grid.columns; column++) pen.rect(column * view.unit, 0, 0, -height);
  Object.assign(pen, { strokeStyle: `${view.palette.wall}0e`, lineWidth: 1 }).stroke();
  pen.restore();
}

function drawLanes(pen, view) {
  const { left, top, right, bottom } = view.window;
  const draw = (numbers, size, strokeStyle, lineWidth) => {
    pen.beginPath();
    for (let start = 0; start < numbers.length; start += size) {
      const points = [];
      for (let index = start; index < start + size; index += 2) points.push(view.toScreen([numbers[index], numbers[index + 1]]));
      const [[x, y], [u, v]] = points;
      if (Math.max(x, u) < left || Math.min(x, u) > right || Math.max(y, v) < top || Math.min(y, v) > bottom) continue;
      points.forEach((point, index) => (index ? pen.lineTo(...point) : pen.moveTo(...point)));
    }
    Object.assign(pen, { strokeStyle, lineWidth }).stroke();
  };
  draw(view.lanes, 4, view.palette.lane, clamp(view.unit / 30, 0.5, 2));
  draw(view.arrows, 6, view.palette.arrow, clamp(view.unit / 18, 1, 3));
}

const isClosed = (view, area) => (area.name && view.closed ? view.closed.includes(area.name) : area.is_closed);
const areaText = (view, area) => `${area.name} ${isClosed(view, area) ? "closed" : area.rule}`.trim();
const areaColour = (view, area) => view.palette[isClosed(view, area) ? "alert" : area.colour];

function drawArea(pen, view, area) {
  const colour = areaColour(view, area);
  pen.beginPath();
  for (const corner of area.corners) pen.lineTo(...view.toScreen(corner));
  pen.closePath();
  Object.assign(pen, { fillStyle: colour + (isClosed(view, area) ? "50" : "1c") }).fill();
  pen.setLineDash([5, 4]);
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1.2 }).stroke();
  pen.setLineDash([]);
}

function drawHeat(pen, view) {
  const longest = view.waited.reduce((most, [, , seconds]) => Math.max(most, seconds), 0);
  const radius = Math.max(view.unit * 0.8, 5);
  for (const spot of view.waited) {
    const [x, y] = view.toScreen(spot);
    const glow = pen.createRadialGradient(x, y, radius / 4, x, y, radius);
    glow.addColorStop(0, view.palette.heat);
    glow.addColorStop(1, `${view.palette.heat}00`);
    Object.assign(pen, { fillStyle: glow, globalAlpha: 0.85 * Math.sqrt(spot[2] / longest) });
    pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  }
  pen.globalAlpha = 1;
}

/** Crossed out if no robot can stand there. */
function drawMark(pen, view, mark) {
  const [[x, y], radius] = [view.toScreen(mark.at), Math.max(view.unit * 0.43, 2)];
  const colour = mark.robot === null ? view.palette[mark.kind] : `${view.layout.robots[mark.robot].colour}80`;
  if (mark.kind === "charger") {
    trace(pen, "bolt", x, y, Math.max(radius * 0.75, 4));
    Object.assign(pen, { fillStyle: colour }).fill();
  } else {
    trace(pen, SHAPES[mark.kind], x, y, radius);
    if (mark.kind === "station") Object.assign(pen, { fillStyle: `${colour}14` }).fill();
    Object.assign(pen, { strokeStyle: colour, lineWidth: clamp(view.unit / 22, 0.6, 2) }).stroke();
  }
  if (mark.yaw !== null) drawPointer(pen, x, y, mark.yaw + view.turn, radius, radius * 1.5, colour);
  if (!mark.is_blocked) return;
  pen.beginPath();
  for (const side of [-radius, radius]) {
    pen.moveTo(x - radius, y - side);
    pen.lineTo(x + radius, y + side);
  }
  Object.assign(pen, { strokeStyle: view.palette.alert, lineWidth: 2 }).stroke();
}

/** A name that would cover another, or a mark, is left out until there is room. */
function drawLabels(pen, view) {
  const { layout, palette, window: { left, top, right, bottom } } = view;
  const gap = Math.max(view.unit * 0.46, 3);
  const shown = layout.marks.filter((mark) => {
    const [x, y] = view.toScreen(mark.at);
    return x >= left && x <= right && y >= top && y <= bottom;
  });
  let named = shown.filter((mark) => view.named.includes(mark.kind));
  if (view.unit < 9 && named.length > 60) named = [];
  const taken = named.length ? shown.map((mark) => [...view.toScreen(mark.at), gap - 1, gap - 1]) : [];
  const label = (text, at, sides, colour, isNeeded) => {
    const [[x, y], half] = [view.toScreen(at), pen.measureText(text).width / 2 + 4];
    if (x < left || x > right) return;
    const spots = sides.map(([east, north]) => [clamp(x + east * (gap + half + 1), left + half, right - half), y - north * (gap + 8)]);
    const isClear = ([u, v]) => v > top + 6 && v < bottom - 6 && taken.every(([p, q, wide, high]) => Math.abs(u - p) >= half + wide || Math.abs(v - q) >= 7.5 + high);
    const spot = spots.find(isClear) ?? (isNeeded && spots[0]);
    if (!spot) return;
    taken.push([...spot, half, 7.5]);
    pen.beginPath();
    pen.roundRect(spot[0] - half, spot[1] - 7, 2 * half, 14, 4);
    Object.assign(pen, { fillStyle: `${palette.floor}e6` }).fill();
    Object.assign(pen, { fillStyle: colour, textAlign: "center" }).fillText(text, spot[0], spot[1] + 0.5);
  };
  for (const [at, text] of layout.notes) {
    trace(pen, "disc", ...view.toScreen(at), gap + 6);
    Object.assign(pen, { strokeStyle: palette.alert, lineWidth: 2 }).stroke();
    label(text, at, [[0, 2], [0, -2]], palette.alert, true);
  }
  for (const area of layout.areas) {
    const middle = [0, 1].map((axis) => area.corners.reduce((sum, corner) => sum + corner[axis], 0) / area.corners.length);
    const text = areaText(view, area);
    if (text) label(text, middle, [[0, 0], [0, 1], [0, -1]], areaColour(view, area));
  }
  for (const { name, at, sides, kind } of named) {
    label(name.length > 24 ? `${name.slice(0, 23)}…` : name, at, sides.map((side) => view.upright(side)), kind === "station" ? palette.station : palette.ink);
  }
}

function drawAxes(pen, view) {
  const { left, top, right, bottom } = view.window;
  const step = stride(view.scale, 64) * view.scale;
  const ticks = function* (zero, from, to) {
    for (let pixel = zero + Math.ceil((from - zero) / step - 1e-6) * step; pixel <= to; pixel += step) yield [pixel, Math.round((pixel - zero) / view.scale)];
  };
  Object.assign(pen, { strokeStyle: view.palette.margin, lineWidth: 1 }).strokeRect(left, top, right - left, bottom - top);
  Object.assign(pen, { fillStyle: view.palette.faint, textAlign: "center", font: "10px system-ui, sans-serif" });
  for (const [x, metres] of ticks(view.x, left, right - 16)) pen.fillText(view.turn ? `y ${metres}` : `${metres} m`, x, bottom + 11);
  pen.textAlign = "right";
  for (const [y, metres] of ticks(view.y, top, bottom + 1)) pen.fillText(view.turn ? `x ${metres}` : -metres, left - 6, y);
}
