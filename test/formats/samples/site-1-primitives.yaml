# Turns, slow handling and a visit. Never edit this file: every later version must still read it.
format: 1
map: |
  ...
  ...
turn_steps: 1
handling_steps: 2
robots:
  - {name: r1, home: [0, 0], heading: south}
zones:
  - {area: [[0, 0], [0, 2]], one_way: west}
tasks:
  - {id: t1, pickup: [1, 0], via: [[1, 1]], drop: [0, 1]}
