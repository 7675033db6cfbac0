# Format 1 as it was released. Never edit this file: every later version must still read it.
format: 1
map: |
  ......
  .##.#.
  ......
cell_size: 1.5
robot_radius: 0.35
step_seconds: 2.5
stations:
  dock: {x: 0.75, y: 2.25}
  Büro Süd: [0, 3]
  007: [2, 2]
  no: [2, 4]
robots:
  - {name: r1, home: dock, capacity: 10}
  - {name: r2, home: [0, 5]}
transfer: [Büro Süd]
tasks:
  - {id: t1, pickup: [0, 0], drop: Büro Süd, weight: 5.25, deadline: 121}
  - {pickup: no, drop: {x: 8.25, y: 0.75}}
