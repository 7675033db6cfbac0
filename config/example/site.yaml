# The site of docs/your-warehouse.md.
map: map.yaml
roadmap: auto
robot_radius: 0.3
step_seconds: 1.5
handling_steps: 3
stations: stations.csv
robots:
  - {name: r1, home: {x: 0.89, y: 0.83}, capacity: 20}
  - {name: r2, home: {x: 1.98, y: 0.99}, capacity: 20}
  - {name: r3, home: {x: 3.07, y: 1.14}, capacity: 20}
  - {name: r4, home: {x: 4.16, y: 1.29}, capacity: 10}
transfer: [bench]
zones:
  - {name: gate, area: [{x: 15.2, y: 3.4}, {x: 17.4, y: 6.6}], max_speed: 0.5}
