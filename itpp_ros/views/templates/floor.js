// A window on the map frame, which the pointer, two fingers and the keys move. It shows a layout from page.py.

const AXIS = { left: 34, top: 8, right: 8, bottom: 20 };

class FloorView {
  /** `onChange` asks for the traffic to be drawn anew. `onPick` and `describe` get a spot and the robot there. */
  constructor({ onChange, onPick, describe }) {
    Object.assign(this, { onChange, onPick, describe, x: 0, y: 0, scale: 1, turn: 0, isFitted: true, robots: [] });
    Object.assign(this, { stage: element("stage"), waited: [], named: ["station"], isGroundStale: true });
    this.connect(element("traffic"));
  }

  async show(layout) {
    const image = await createImageBitmap(new Blob([bytesOf(layout.backdrop.png)], { type: "image/png" }));
    const [lanes, arrows] = await Promise.all([layout.lanes, layout.arrows].map(unpacked));
    Object.assign(this, { layout, palette: layout.palette, image, lanes, arrows });
    this.resize();
  }

  /** The pixels that one robot needs. */
  get unit() {
    return this.scale * this.layout.unit;
  }

  /** A point or direction of the map frame, as far right and as far up. A turned view has north on the right. */
  upright([x, y]) {
    return this.turn ? [y, -x] : [x, y];
  }

  toScreen(spot) {
    const [right, up] = this.upright(spot);
    return [this.x + right * this.scale, this.y - up * this.scale];
  }

  toMap(x, y) {
    const [right, up] = [(x - this.x) / this.scale, (this.y - y) / this.scale];
    return this.turn ? [-up, right] : [right, up];
  }

  fittingScale() {
    const [west, south, east, north] = this.layout.bounds;
    const [across, up] = this.upright([east - west, north - south]).map(Math.abs);
    const [width, height] = [this.stage.clientWidth - AXIS.left - AXIS.right, this.stage.clientHeight - AXIS.top - AXIS.bottom];
    return clamp(Math.min(width / across, height / up), 1e-4, 120 / this.layout.unit);
  }

  fit() {
    const [west, south, east, north] = this.layout.bounds;
    this.scale = this.fittingScale();
    this.centre([(west + east) / 2, (south + north) / 2]);
    this.isFitted = true;
  }

  centre(spot) {
    const [x, y] = this.upright(spot);
    const [u, v] = [this.stage.clientWidth + AXIS.left - AXIS.right, this.stage.clientHeight + AXIS.top - AXIS.bottom];
    this.move(u / 2 - x * this.scale, v / 2 + y * this.scale);
  }

  move(x, y) {
    Object.assign(this, { x, y, isFitted: false });
    this.redrawGround();
  }

  zoom(factor, x = this.stage.clientWidth / 2, y = this.stage.clientHeight / 2) {
    const change = clamp(this.scale * factor, this.fittingScale() / 2, 160 / this.layout.unit) / this.scale;
    this.scale *= change;
    this.move(x - (x - this.x) * change, y - (y - this.y) * change);
  }

  resize() {
    if (this.layout && this.isFitted) this.fit();
    else this.redrawGround();
  }

  redrawGround() {
    this.isGroundStale = true;
    this.onChange();
  }

  /** `traffic` is what drawTraffic takes. */
  draw(traffic) {
    if (!this.layout) return;
    if (this.isGroundStale) drawGround(this);
    Object.assign(this, { isGroundStale: false, robots: traffic.robots });
    drawTraffic(this, traffic);
  }

  /** A point of the map frame in the backdrop's own: along it and up from its lower left corner. */
  onBackdrop([x, y]) {
    const [west, south, yaw] = this.layout.backdrop.origin;
    const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
    return [(x - west) * cos + (y - south) * sin, (y - south) * cos - (x - west) * sin];
  }

  offBackdrop(along, up) {
    const [west, south, yaw] = this.layout.backdrop.origin;
    return [west + along * Math.cos(yaw) - up * Math.sin(yaw), south + along * Math.sin(yaw) + up * Math.cos(yaw)];
  }

  /** What is at a point of the screen. `place` is the text that `itpp submit` and a task table take for it. */
  spotAt(x, y) {
    const { backdrop, grid, unit, marks } = this.layout;
    let at = this.toMap(x, y);
    const [along, up] = this.onBackdrop(at);
    const [column, row] = [along / backdrop.pixel, this.image.height - up / backdrop.pixel].map(Math.floor);
    if (column < 0 || row < 0 || column >= this.image.width || row >= this.image.height) return undefined;
    const gap = (thing) => Math.hypot(thing.at[0] - at[0], thing.at[1] - at[1]);
    const nearest = (things) => things.filter((thing) => gap(thing) <= Math.max(unit * 0.48, 9 / this.scale)).sort((a, b) => gap(a) - gap(b))[0];
    const [robot, station] = [nearest(this.robots), nearest(marks.filter((mark) => mark.kind === "station"))];
    if (station ?? nearest(marks)) at = (station ?? nearest(marks)).at;
    else if (grid) at = this.offBackdrop(...[along, up].map((length) => (Math.floor(length / unit) + 0.5) * unit));
    const [east, north] = at.map((length) => Number(length.toFixed(2)));
    const [u, v] = this.onBackdrop(at).map((length) => Math.floor(length / unit));
    return {
      at,
      robot,
      station,
      place: station?.name ?? `${east},${north}`,
      written: `{x: ${east}, y: ${north}}` + (grid ? ` or [${grid.first[0] + grid.rows - 1 - v}, ${grid.first[1] + u}]` : ""),
      shade: this.shadeAt(column, row),
      marks: marks.filter((mark) => gap(mark) < unit / 4),
      areas: this.layout.areas.filter((area) => isInside(at, area.corners)),
    };
  }

  shadeAt(column, row) {
    const pen = (this.probe ??= new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true }));
    pen.drawImage(this.image, column, row, 1, 1, 0, 0, 1, 1);
    const hex = [...pen.getImageData(0, 0, 1, 1).data.slice(0, 3)].map((part) => part.toString(16).padStart(2, "0"));
    return Object.keys(this.palette).find((name) => this.palette[name] === `#${hex.join("")}`);
  }

  tipFor(spot) {
    const shades = { cutoff: "cut off", margin: "too close to an obstacle", unknown: "unmapped", wall: "obstacle" };
    const words = { station: "station", home: "home of", transfer: "transfer place", charger: "charger" };
    return [
      [spot.written, shades[spot.shade]].filter(Boolean).join("  "),
      ...spot.marks.map((mark) => `${words[mark.kind]} ${mark.name}`),
      ...spot.areas.map((area) => `zone ${areaText(this, area)}`),
      ...this.describe(spot),
    ].filter(Boolean);
  }

  connect(canvas) {
    const fingers = new Map();
    let travel = 0;
    const middle = () => [0, 1].map((axis) => [...fingers.values()].reduce((sum, at) => sum + at[axis], 0) / fingers.size);
    const spread = () => Math.hypot(...middle().map((length, axis) => length - [...fingers.values()][0][axis]));
    canvas.onpointerdown = (event) => {
      travel = fingers.size ? Infinity : 0;
      fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (!this.layout) return;
      const spot = fingers.size ? undefined : this.spotAt(event.offsetX, event.offsetY);
      showTip(event, spot ? this.tipFor(spot) : []);
      if (!fingers.has(event.pointerId)) return;
      const [from, apart] = [middle(), spread()];
      fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
      const [right, down] = middle().map((length, axis) => length - from[axis]);
      if ((travel += Math.hypot(right, down)) > 5) this.move(this.x + right, this.y + down);
      if (apart) this.zoom(spread() / apart, ...middle());
    };
    canvas.onpointerup = (event) => {
      const spot = fingers.delete(event.pointerId) && travel <= 5 && this.layout && this.spotAt(event.offsetX, event.offsetY);
      if (spot) this.onPick(spot);
    };
    canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
    canvas.onpointerleave = (event) => showTip(event, []);
    canvas.onwheel = (event) => {
      event.preventDefault();
      if (this.layout) this.zoom(Math.exp(-clamp(event.deltaY, -100, 100) / 400), event.offsetX, event.offsetY);
    };
    const pan = (right, down) => () => this.move(this.x + right * 60, this.y + down * 60);
    const [zoomIn, zoomOut, fit] = [() => this.zoom(1.5), () => this.zoom(1 / 1.5), () => this.fit()];
    const keys = { "+": zoomIn, "-": zoomOut, 0: fit, ArrowLeft: pan(1, 0), ArrowRight: pan(-1, 0), ArrowUp: pan(0, 1), ArrowDown: pan(0, -1) };
    element("zoom").onkeydown = (event) => {
      if (!this.layout || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
      event.preventDefault();
      event.stopPropagation();
      keys[event.key]();
    };
    const turn = () => {
      this.turn = this.turn ? 0 : -Math.PI / 2;
      element("zoom-turn").ariaPressed = Boolean(this.turn);
      this.fit();
    };
    for (const [id, act] of Object.entries({ "zoom-in": zoomIn, "zoom-out": zoomOut, "zoom-fit": fit, "zoom-turn": turn })) {
      element(id).onclick = () => this.layout && act();
    }
    new ResizeObserver(() => this.resize()).observe(this.stage);
  }
}

function isInside([x, y], corners) {
  const crosses = ([u, v], index) => {
    const [p, q] = corners.at(index - 1);
    return v > y !== q > y && x < u + ((y - v) * (p - u)) / (q - v);
  };
  return corners.filter(crosses).length % 2 === 1;
}
