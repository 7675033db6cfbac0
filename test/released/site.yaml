map: |
  .........
  .........
  #.##.##.#
  #.##.##.#
  .........
  .........
stations: {a: [0, 1], b: [4, 6], c: {x: 6.5, y: 4.5}, d: [0, 3]}
robots:
  - {name: r1, home: [0, 0], capacity: 9}
  - {name: r2, home: [5, 3], capacity: 9}
transfer: [[2, 4]]
tasks:
  - {id: t1, pickup: a, drop: b, weight: 2, deadline: 400}
  - {id: t2, pickup: c, drop: d}
