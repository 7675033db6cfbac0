// The floor. What never moves is on one canvas, drawn when the view changes; robots and objects are on another.

const AXIS = { left: 44, top: 24, right: 100, bottom: 26 };
const view = { x: 0, y: 0, cell: 1 };
const xOf = (column) => view.x + (column + 0.5) * view.cell;
const yOf = (row) => view.y + (row + 0.5) * view.cell;
const centreOf = (cell) => [xOf(columnOf(cell)), yOf(rowOf(cell))];

function fitView() {
  const { clientWidth, clientHeight } = element("stage");
  const [width, height] = [clientWidth - AXIS.left - AXIS.right, clientHeight - AXIS.top - AXIS.bottom];
  view.cell = clamp(Math.min(width / floor.columns, height / floor.rows), 1e-4, 80);
  view.x = AXIS.left + (width - view.cell * floor.columns) / 2;
  view.y = AXIS.top + (height - view.cell * floor.rows) / 2;
}

function zoomView(factor, x, y) {
  const cell = clamp(view.cell * factor, 100 / Math.max(floor.rows, floor.columns), 160);
  Object.assign(view, { x: x - ((x - view.x) * cell) / view.cell, y: y - ((y - view.y) * cell) / view.cell, cell });
}

function trace(pen, kind, x, y, radius) {
  pen.moveTo(x + radius, y);
  if (kind === "home") pen.arc(x, y, radius, 0, 2 * Math.PI);
  else if (kind === "transfer") [[0, 1], [-1, 0], [0, -1], [1, 0]].forEach(([u, v]) => pen.lineTo(x + u * radius, y + v * radius));
  else pen.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, radius / 4);
}

const markColour = (mark) => (mark.robot === null ? palette[mark.kind] : robots[mark.robot].colour);

/** Crossed out if it is on a blocked cell. */
function drawMark(pen, mark) {
  const [[x, y], radius] = [centreOf(mark.cell), Math.max(view.cell * 0.43, 2)];
  pen.beginPath();
  trace(pen, mark.kind, x, y, radius);
  Object.assign(pen, { strokeStyle: markColour(mark), lineWidth: clamp(view.cell / 18, 0.6, 3) }).stroke();
  if (isFree(mark.cell)) return;
  pen.beginPath();
  for (const side of [-radius, radius]) {
    pen.moveTo(x - radius, y - side);
    pen.lineTo(x + radius, y + side);
  }
  Object.assign(pen, { strokeStyle: palette.alert, lineWidth: 2 }).stroke();
}

function drawGround() {
  const pen = freshPen(element("ground"));
  const [width, height] = [floor.columns * view.cell, floor.rows * view.cell];
  pen.imageSmoothingEnabled = width < 2 * element("backdrop").naturalWidth;
  pen.drawImage(element("backdrop"), view.x, view.y, width, height);
  pen.beginPath();
  pen.rect(view.x, view.y, width, height);
  if (view.cell >= 6) {
    for (const row of shown(view.y, floor.rows, innerHeight, 1)) pen.rect(view.x, view.y + row * view.cell, width, 0);
    for (const column of shown(view.x, floor.columns, innerWidth, 1)) pen.rect(view.x + column * view.cell, view.y, 0, height);
  }
  Object.assign(pen, { strokeStyle: `${palette.wall}28`, lineWidth: 1 }).stroke();
  for (const mark of marks) drawMark(pen, mark);
  drawLabels(pen, width, height);
  drawAxes(pen, width, height);
}

/** Every `step`th row or column that is on the screen. */
function* shown(start, count, screen, step) {
  const first = Math.max(Math.ceil(-start / view.cell / step), 0) * step;
  for (let index = first; index < count && start + index * view.cell < screen; index += step) yield index;
}

/** Names stay within the floor, since the axes cover all else. One that would cover another is left out. */
function drawLabels(pen, width, height) {
  const named = marks.filter((mark) => mark.kind === "station" || (mark.kind === "home" && !drivers.length));
  if (view.cell < 9 && named.length > 60) return;
  const taken = [];
  pen.textAlign = "center";
  for (const mark of named) {
    const [middle, centre] = centreOf(mark.cell);
    if (middle < 0 || middle > innerWidth || centre < 0 || centre > innerHeight) continue;
    const name = mark.name.length > 24 ? `${mark.name.slice(0, 23)}…` : mark.name;
    const half = pen.measureText(name).width / 2 + 4;
    const x = clamp(middle, view.x + half, view.x + width - half);
    const y = (mark.kind === "home" ? [1, -1, 0] : [-1, 1, 0])
      .map((side) => centre + side * (view.cell / 2 + 8))
      .filter((y) => y >= view.y + 7 && y <= view.y + height - 7)
      .find((y) => taken.every(([u, v, other]) => Math.abs(x - u) >= half + other || Math.abs(y - v) >= 15));
    if (y === undefined) continue;
    taken.push([x, y, half]);
    pen.beginPath();
    pen.roundRect(x - half, y - 7, 2 * half, 14, 4);
    Object.assign(pen, { fillStyle: markColour(mark) }).fill();
    Object.assign(pen, { fillStyle: palette.floor }).fillText(name, x, y + 0.5);
  }
}

/** Cell numbers at the top and the left; metres at the bottom and the right, unless the map is turned. */
function drawAxes(pen, width, height) {
  const { clientWidth, clientHeight } = element("stage");
  const [left, top] = [Math.max(view.x, AXIS.left), Math.max(view.y, AXIS.top)];
  const [right, bottom] = [Math.min(view.x + width, clientWidth - AXIS.right), Math.min(view.y + height, clientHeight - AXIS.bottom)];
  pen.clearRect(0, 0, left - 1, clientHeight);
  pen.clearRect(0, 0, clientWidth, top - 1);
  pen.clearRect(right + 1, 0, clientWidth, clientHeight);
  pen.clearRect(0, bottom + 1, clientWidth, clientHeight);
  view.window = [left, top, right - left, bottom - top];
  const inMetres = Math.abs(Math.sin(floor.origin[2])) < 1e-6;
  const metres = (length) => `${Number(length.toFixed(2))} m`;
  Object.assign(pen, { fillStyle: palette.faint, textAlign: "center" });
  for (const column of shown(view.x, floor.columns, right, stride(view.cell, 56))) {
    if (xOf(column) < left) continue;
    pen.fillText(column, xOf(column), top - 10);
    if (inMetres) pen.fillText(metres(metresOf(0, column)[0]), xOf(column), bottom + 13);
  }
  for (const row of shown(view.y, floor.rows, bottom, stride(view.cell, 26))) {
    if (yOf(row) < top) continue;
    Object.assign(pen, { textAlign: "right" }).fillText(row, left - 8, yOf(row));
    if (inMetres) Object.assign(pen, { textAlign: "left" }).fillText(metres(metresOf(row, 0)[1]), right + 8, yOf(row));
  }
}

function drawTraffic(t, now, selected) {
  const pen = freshPen(element("traffic"));
  pen.save();
  pen.clip(new Path2D(`M${view.window[0]} ${view.window[1]}h${view.window[2]}v${view.window[3]}h${-view.window[2]}z`));
  const places = drivers.map((robot) => spotOf(robot, t)).map(([row, column]) => [xOf(column), yOf(row)]);
  const radius = Math.max(view.cell * 0.38, 2.5);
  // Rectangles and plain fills only: thousands of them are drawn in every frame.
  const goal = Math.max(view.cell * 0.24, 1);
  Object.assign(pen, { strokeStyle: palette.crate, lineWidth: clamp(view.cell / 20, 0.5, 3) });
  for (const cell of new Set(now.open.map((load) => load.drop))) {
    const [x, y] = centreOf(cell);
    pen.strokeRect(x - goal, y - goal, 2 * goal, 2 * goal);
  }
  for (const robot of drivers.length <= 30 ? drivers : []) drawRoute(pen, robot, t, t + 5, 0.45);
  if (selected) drawRoute(pen, selected, t, selected.cells.length, 1);
  drivers.forEach((robot, number) => {
    pen.beginPath();
    trace(pen, "home", ...places[number], radius);
    Object.assign(pen, { fillStyle: robot.colour }).fill();
    if (robot === selected) Object.assign(pen, { strokeStyle: palette.ink, lineWidth: 2.5 }).stroke();
  });
  Object.assign(pen, { fillStyle: palette.crate, strokeStyle: palette.edge, lineWidth: 1 });
  for (const [cell, pile] of now.lying) drawPile(pen, centreOf(cell), pile.length);
  for (const [number, pile] of now.aboard) drawPile(pen, places[number], pile.length);
  if (view.cell >= 16) drawNames(pen, places, radius);
  pen.restore();
}

function drawRoute(pen, robot, from, to, opacity) {
  pen.beginPath();
  for (let t = from; t < to + 1; t = Math.floor(t) + 1) {
    const [row, column] = spotOf(robot, Math.min(t, to));
    pen.lineTo(xOf(column), yOf(row));
  }
  Object.assign(pen, { strokeStyle: robot.colour, lineWidth: Math.max(view.cell * 0.11, 2), globalAlpha: opacity }).stroke();
  pen.globalAlpha = 1;
}

function drawPile(pen, [x, y], count) {
  const half = Math.max(view.cell * 0.16, 1);
  const layers = view.cell < 8 ? 1 : Math.min(count, 3);
  for (let layer = 0; layer < layers; layer++) {
    const shift = (layer - (layers - 1) / 2) * view.cell * 0.11;
    const square = [x + shift - half, y - shift - half, 2 * half, 2 * half];
    pen.fillRect(...square);
    if (view.cell >= 8) pen.strokeRect(...square);
  }
}

function drawNames(pen, places, radius) {
  Object.assign(pen, { font: "600 11px system-ui, sans-serif", textAlign: "center", lineWidth: 3 });
  Object.assign(pen, { fillStyle: palette.ink, strokeStyle: palette.floor });
  places.forEach(([x, y], number) => {
    if (x < 0 || x > innerWidth || y < 0 || y > innerHeight) return;
    pen.strokeText(drivers[number].name, x, y + radius + 6);
    pen.fillText(drivers[number].name, x, y + radius + 6);
  });
}

/** The cell and the robot under the pointer, if any. */
function pointedAt(event, t) {
  const [row, column] = [(event.offsetY - view.y) / view.cell, (event.offsetX - view.x) / view.cell];
  if (row < 0 || row >= floor.rows || column < 0 || column >= floor.columns) return {};
  const gaps = drivers.map((robot) => spotOf(robot, t)).map(([r, c]) => Math.hypot(r + 0.5 - row, c + 0.5 - column));
  const nearest = Math.min(...gaps);
  const robot = nearest <= Math.max(0.45, 6 / view.cell) ? drivers[gaps.indexOf(nearest)] : undefined;
  return { cell: Math.floor(row) * floor.columns + Math.floor(column), robot };
}

function placeText(cell) {
  const [x, y] = metresOf(rowOf(cell), columnOf(cell));
  return `[${rowOf(cell)}, ${columnOf(cell)}]  {x: ${x}, y: ${y}}`;
}

function describeCell({ cell, robot }, t) {
  if (cell === undefined) return [];
  const now = loadsAt(t);
  const words = { station: "station", home: "home of", transfer: "transfer cell" };
  const due = now.open.filter((load) => load.drop === cell);
  return [
    placeText(cell) + (isCutOff(cell) ? "  cut off" : isFree(cell) ? "" : "  blocked"),
    ...marks.filter((mark) => mark.cell === cell).map((mark) => `${words[mark.kind]} ${mark.name}`),
    now.lying.has(cell) && `lying here: ${listed(now.lying.get(cell))}`,
    due.length && `to be dropped here: ${listed(due)}`,
    robot && `${robot.name} ${doing(robot, Math.ceil(t))}`,
    robot && now.aboard.has(robot.number) && `aboard: ${listed(now.aboard.get(robot.number))}`,
  ].filter(Boolean);
}
