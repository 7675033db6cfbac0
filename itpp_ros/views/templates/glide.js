// Robots report twice a second. Between reports each glides to its newest pose, along the route that it had.

const glide = { began: 0, seconds: 0.5, ways: new Map() };
const gapBetween = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function startGlide(robots, unit) {
  const now = performance.now();
  const ways = new Map();
  for (const robot of robots) {
    const [old, to] = [glide.ways.get(robot.name), [robot.x, robot.y]];
    const from = old ? glidePose(robot.name, now) : { at: to, yaw: robot.yaw, ahead: [] };
    const points = [from.at, ...from.ahead, ...(old ? cornersPassed([old.points.at(-1), ...old.route], to, unit / 2) : []), to];
    const turn = Math.atan2(Math.sin(robot.yaw - from.yaw), Math.cos(robot.yaw - from.yaw));
    const length = points.reduce((sum, point, index) => sum + (index && gapBetween(point, points[index - 1])), 0);
    ways.set(robot.name, { points, length, yaw: from.yaw, turn, route: robot.route });
  }
  // A little longer than the usual gap, so that a late report does not make all robots halt.
  const seconds = 0.7 * glide.seconds + 0.3 * clamp(1.1 * secondsSince(glide.began), 0.1, 1);
  Object.assign(glide, { began: now, seconds, ways });
}

function cornersPassed(route, [x, y], tolerance) {
  for (let index = 1; index < Math.min(route.length, 8); index++) {
    const [[u, v], [p, q]] = [route[index - 1], route[index]];
    const share = clamp(((x - u) * (p - u) + (y - v) * (q - v)) / ((p - u) ** 2 + (q - v) ** 2 || 1), 0, 1);
    if (gapBetween([x, y], [u + (p - u) * share, v + (q - v) * share]) < tolerance && (share < 1 || index === route.length - 1)) return route.slice(1, index);
  }
  return [];
}

/** `ahead` has the points that it has yet to pass on the way to its newest pose. */
function glidePose(name, now) {
  const { points, length, yaw, turn } = glide.ways.get(name);
  const share = clamp((now - glide.began) / 1000 / glide.seconds, 0, 1);
  for (let index = 1, left = length * share; share < 1 && index < points.length; index++) {
    const [from, to] = [points[index - 1], points[index]];
    const gap = gapBetween(from, to);
    if (left < gap) return { at: from.map((start, axis) => start + ((to[axis] - start) * left) / gap), yaw: yaw + turn * share, ahead: points.slice(index).slice(-8) };
    left -= gap;
  }
  return { at: points.at(-1), yaw: yaw + turn * share, ahead: [] };
}

const isGliding = () => secondsSince(glide.began) < glide.seconds && [...glide.ways.values()].some((way) => way.length > 1e-3 || Math.abs(way.turn) > 1e-3);
