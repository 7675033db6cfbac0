// What the replay and the dashboard both need.

const element = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const bytesOf = (base64) => {
  const text = atob(base64);
  return new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
};

/** The numbers that page.py has packed. */
async function unpacked(base64) {
  const stream = new Blob([bytesOf(base64)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const numbers = new Float64Array(bytes.length / 4);
  for (let index = 0, sum = 0, size = numbers.length; index < size; index++) {
    const word = bytes[index] | (bytes[size + index] << 8) | (bytes[2 * size + index] << 16) | (bytes[3 * size + index] << 24);
    numbers[index] = (sum += (word >>> 1) ^ -(word & 1)) / 100;
  }
  return numbers;
}

/** The smallest of 1, 2, 5, 10, ... units that takes up `room` pixels. */
function stride(pixelsPerUnit, room) {
  const power = 10 ** Math.max(Math.floor(Math.log10(room / pixelsPerUnit)), 0);
  return power * ([1, 2, 5].find((step) => step * power * pixelsPerUnit >= room) ?? 10);
}

function durationText(seconds) {
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${whole % 60} s` : `${whole} s`;
}

const listed = (names) => names.slice(0, 6).join(", ") + (names.length > 6 ? ` and ${names.length - 6} more` : "");

/** A cleared canvas to draw on in CSS pixels, sharp on any screen. */
function freshPen(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round", lineCap: "round" });
}

const OUTLINES = {
  diamond: [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 0]],
  bolt: [[0.3, -1], [-0.65, 0.2], [-0.05, 0.2], [-0.3, 1], [0.65, -0.2], [0.05, -0.2]],
};

/** Starts a path with a "disc", a "square", a "diamond" or a "bolt". */
function trace(pen, shape, x, y, radius) {
  pen.beginPath();
  if (shape === "disc") pen.arc(x, y, radius, 0, 2 * Math.PI);
  else if (shape === "square") pen.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, radius / 4);
  else for (const [u, v] of OUTLINES[shape]) pen.lineTo(x + u * radius, y + v * radius);
}

/** A triangle that points along `yaw`, between two distances from (x, y). */
function drawPointer(pen, x, y, yaw, base, tip, colour) {
  const [cos, sin, half] = [Math.cos(yaw), -Math.sin(yaw), (tip - base) * 0.9];
  pen.beginPath();
  for (const [u, v] of [[base, half], [tip, 0], [base, -half]]) pen.lineTo(x + u * cos - v * sin, y + u * sin + v * cos);
  pen.fillStyle = colour;
  pen.fill();
}

function showTip(event, lines) {
  const tip = element("tip");
  tip.hidden = !lines.length;
  tip.textContent = lines.join("\n");
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
}
