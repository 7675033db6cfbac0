# The demo: two halls, with two robots each. t1 crosses the whole floor, and it is much quicker
# to hand it over on the bench than to drive it across and come back.
format: 1
map: |
  #..........###..........#
  #..###.###.###.###.###..#
  ...###.###.###.###.###...
  #.......................#
  .........................
  #.......................#
  ...###.###.###.###.###...
  #..###.###.###.###.###..#
  #..........###..........#
stations:
  inbound: [4, 0]
  outbound: [4, 24]
  bench: [4, 12]
  packing: [0, 1]
  returns: [8, 23]
  rack_a1: [0, 4]
  rack_a2: [0, 8]
  rack_b1: [5, 4]
  rack_b2: [5, 8]
  rack_c1: [3, 16]
  rack_c2: [3, 20]
  rack_d1: [8, 16]
  rack_d2: [8, 20]
robots:
  - {name: r1, home: [2, 0], capacity: 2}
  - {name: r2, home: [6, 0], capacity: 2}
  - {name: r3, home: [2, 24], capacity: 2}
  - {name: r4, home: [6, 24], capacity: 2}
transfer: [bench]
tasks:
  - {id: t1, pickup: inbound, drop: outbound}
  - {id: t2, pickup: rack_a1, drop: packing}
  - {id: t3, pickup: rack_a2, drop: packing}
  - {id: t4, pickup: rack_b2, drop: rack_b1}
  - {id: t5, pickup: rack_c2, drop: rack_c1}
  - {id: t6, pickup: rack_d1, drop: returns}
  - {id: t7, pickup: rack_d2, drop: returns}
  - {id: t8, pickup: packing, drop: rack_a1}
