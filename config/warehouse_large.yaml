# Twenty robots, ten on each side. t1 crosses the whole floor, and is handed over on the bench.
format: 1
map: |
  .....................................
  #...................................#
  ....#####..#####.....#####..#####....
  #...#####..#####.....#####..#####...#
  .....................................
  #...................................#
  ....#####..#####.....#####..#####....
  #...#####..#####.....#####..#####...#
  .....................................
  #...................................#
  .....................................
  #...................................#
  .....................................
  #...#####..#####.....#####..#####...#
  ....#####..#####.....#####..#####....
  #...................................#
  .....................................
  #...#####..#####.....#####..#####...#
  ....#####..#####.....#####..#####....
  #...................................#
  .....................................
stations:
  inbound: [10, 0]
  outbound: [10, 36]
  bench: [10, 18]
robots:
  - {name: r1, home: [0, 0], capacity: 2}
  - {name: r2, home: [2, 0], capacity: 2}
  - {name: r3, home: [4, 0], capacity: 2}
  - {name: r4, home: [6, 0], capacity: 2}
  - {name: r5, home: [8, 0], capacity: 2}
  - {name: r6, home: [12, 0], capacity: 2}
  - {name: r7, home: [14, 0], capacity: 2}
  - {name: r8, home: [16, 0], capacity: 2}
  - {name: r9, home: [18, 0], capacity: 2}
  - {name: r10, home: [20, 0], capacity: 2}
  - {name: r11, home: [0, 36], capacity: 2}
  - {name: r12, home: [2, 36], capacity: 2}
  - {name: r13, home: [4, 36], capacity: 2}
  - {name: r14, home: [6, 36], capacity: 2}
  - {name: r15, home: [8, 36], capacity: 2}
  - {name: r16, home: [12, 36], capacity: 2}
  - {name: r17, home: [14, 36], capacity: 2}
  - {name: r18, home: [16, 36], capacity: 2}
  - {name: r19, home: [18, 36], capacity: 2}
  - {name: r20, home: [20, 36], capacity: 2}
transfer: [bench]
tasks:
  - {id: t1, pickup: inbound, drop: outbound}
  - {id: t2, pickup: [5, 11], drop: [4, 15]}
  - {id: t3, pickup: [16, 6], drop: [8, 6]}
  - {id: t4, pickup: [15, 13], drop: [12, 6]}
  - {id: t5, pickup: [4, 8], drop: [5, 15]}
  - {id: t6, pickup: [8, 15], drop: [4, 13]}
  - {id: t7, pickup: [16, 8], drop: [19, 15]}
  - {id: t8, pickup: [15, 4], drop: [19, 8]}
  - {id: t9, pickup: [16, 13], drop: [8, 13]}
  - {id: t10, pickup: [19, 13], drop: [19, 6]}
  - {id: t11, pickup: [1, 13], drop: [8, 11]}
  - {id: t12, pickup: [1, 4], drop: [1, 11]}
  - {id: t13, pickup: [16, 15], drop: [19, 11]}
  - {id: t14, pickup: [5, 13], drop: [4, 4]}
  - {id: t15, pickup: [5, 8], drop: [12, 8]}
  - {id: t16, pickup: [5, 4], drop: [12, 4]}
  - {id: t17, pickup: [16, 4], drop: [8, 4]}
  - {id: t18, pickup: [15, 8], drop: [15, 15]}
  - {id: t19, pickup: [15, 11], drop: [5, 6]}
  - {id: t20, pickup: [8, 8], drop: [4, 11]}
  - {id: t21, pickup: [12, 11], drop: [1, 6]}
  - {id: t22, pickup: [1, 25], drop: [4, 28]}
  - {id: t23, pickup: [4, 25], drop: [5, 21]}
  - {id: t24, pickup: [15, 23], drop: [8, 25]}
  - {id: t25, pickup: [5, 23], drop: [5, 28]}
  - {id: t26, pickup: [5, 30], drop: [12, 30]}
  - {id: t27, pickup: [12, 28], drop: [16, 25]}
  - {id: t28, pickup: [16, 30], drop: [19, 32]}
  - {id: t29, pickup: [8, 23], drop: [8, 32]}
  - {id: t30, pickup: [12, 25], drop: [19, 23]}
  - {id: t31, pickup: [15, 25], drop: [12, 23]}
  - {id: t32, pickup: [12, 21], drop: [16, 23]}
  - {id: t33, pickup: [16, 21], drop: [19, 25]}
  - {id: t34, pickup: [8, 30], drop: [4, 32]}
  - {id: t35, pickup: [15, 30], drop: [15, 21]}
  - {id: t36, pickup: [16, 28], drop: [15, 32]}
  - {id: t37, pickup: [5, 25], drop: [1, 23]}
  - {id: t38, pickup: [8, 28], drop: [4, 23]}
  - {id: t39, pickup: [19, 28], drop: [1, 30]}
  - {id: t40, pickup: [12, 32], drop: [15, 28]}
