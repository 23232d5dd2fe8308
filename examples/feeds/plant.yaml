# An invented shop with two lathes and a mill. It runs on the wall clock.
id: turning-shop
machines:
  - {id: Lathe-1, work_center: turning}
  - {id: Lathe-2, work_center: turning}
  - {id: Mill-1, work_center: milling}
products:
  - id: shaft
    routings:
      - id: main
        operations:
          - {id: turn, options: [{work_center: turning, minutes_per_unit: 2}]}
          - {id: mill, options: [{work_center: milling, minutes_per_unit: 0.5}]}
orders:
  - {id: A, product: shaft, quantity: 10}
  - {id: B, product: shaft, quantity: 10}
