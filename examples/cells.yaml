# Seven jobs and six machine types from H. Sarper, "Machine Requirements Planning for Cellular
# Manufacturing System", MS thesis, Virginia Polytechnic Institute and State University, 1982.
#
#     shopplan solve cells examples/cells.yaml
#
# The thesis's LP costs $5725.92 a day, and its heuristic's design $6072.80. The exact model's costs
# $5446.93. Add `method: thesis` under `cells` below to see the heuristic's decisions.
#
# Demand and money are the thesis's. Its table of times was not available, so minutes_per_unit
# is invented: the times add up to the thesis's machine numbers and lead to its choice of types.
id: cells-example
now: 2026-03-02T06:00

settings:
  capacity: {horizon_days: 7}   # five working days
  cells:
    # The thesis's grouping. Write `cell_count: 3` instead to search for the best one.
    cells:
      - {id: C1, products: [A, F, H]}
      - {id: C2, products: [C, D]}
      - {id: C3, products: [B, E]}

calendars:
  - id: days   # 480 minutes a day
    shifts: [{days: [mon, tue, wed, thu, fri], start: "06:00", end: "14:00"}]

# One machine stands for each type. The design says how many are needed.
machines:
  - {id: P, calendar: days}
  - {id: J, calendar: days}
  - {id: K, calendar: days}
  - {id: N, calendar: days}
  - {id: W, calendar: days}
  - {id: Z, calendar: days}

machine_types:
  - {work_center: P, daily_cost: 97, price: 14000, remainder_price: 15000, idle_coefficient: 0.2}
  - {work_center: J, daily_cost: 61, price: 6000, remainder_price: 7000, idle_coefficient: 0.1}
  - {work_center: K, daily_cost: 75, price: 11000, remainder_price: 12000, idle_coefficient: 0.2}
  - {work_center: N, daily_cost: 80, price: 9000, remainder_price: 11000, idle_coefficient: 0.2}
  - {work_center: W, daily_cost: 83, price: 8000, remainder_price: 10000, idle_coefficient: 0.1}
  - {work_center: Z, daily_cost: 101, price: 13000, remainder_price: 14000, idle_coefficient: 0.3}

# Five days of each job's daily demand.
orders:
  - {id: week-A, product: A, quantity: 600}
  - {id: week-B, product: B, quantity: 500}
  - {id: week-C, product: C, quantity: 700}
  - {id: week-D, product: D, quantity: 400}
  - {id: week-E, product: E, quantity: 1000}
  - {id: week-F, product: F, quantity: 500}
  - {id: week-H, product: H, quantity: 900}

products:
  - id: A
    remainder_handling_cost: 0.7
    routings:
      - id: main
        operations:
          - id: A1
            type: op1
            subcontract_price: 1.1
            options:
              - {work_center: P, minutes_per_unit: 3, cost_per_unit: 0.5}
              - {work_center: N, minutes_per_unit: 2, cost_per_unit: 0.6}
          - id: A2
            type: op2
            subcontract_price: 1.6
            options:
              - {work_center: K, minutes_per_unit: 5, cost_per_unit: 1.2}
              - {work_center: W, minutes_per_unit: 5, cost_per_unit: 1}
          - id: A4
            type: op4
            subcontract_price: 2
            options:
              - {work_center: P, minutes_per_unit: 3, cost_per_unit: 1.5}
              - {work_center: N, minutes_per_unit: 3, cost_per_unit: 1.1}
          - id: A6
            type: op6
            subcontract_price: 1.9
            options:
              - {work_center: J, minutes_per_unit: 3, cost_per_unit: 1}
              - {work_center: W, minutes_per_unit: 3, cost_per_unit: 1.4}
          - id: A7
            type: op7
            subcontract_price: 2.6
            options:
              - {work_center: P, minutes_per_unit: 3, cost_per_unit: 1.8}
              - {work_center: K, minutes_per_unit: 3, cost_per_unit: 1.1}
              - {work_center: Z, minutes_per_unit: 3, cost_per_unit: 2}
  - id: B
    remainder_handling_cost: 0.6
    routings:
      - id: main
        operations:
          - id: B1
            type: op1
            subcontract_price: 1.2
            options:
              - {work_center: P, minutes_per_unit: 5, cost_per_unit: 0.8}
              - {work_center: N, minutes_per_unit: 5, cost_per_unit: 0.9}
          - id: B3
            type: op3
            subcontract_price: 0.7
            options:
              - {work_center: K, minutes_per_unit: 5, cost_per_unit: 0.5}
              - {work_center: W, minutes_per_unit: 5, cost_per_unit: 0.6}
              - {work_center: Z, minutes_per_unit: 5, cost_per_unit: 0.4}
          - id: B5
            type: op5
            subcontract_price: 0.8
            options:
              - {work_center: P, minutes_per_unit: 3, cost_per_unit: 0.6}
              - {work_center: Z, minutes_per_unit: 3, cost_per_unit: 0.8}
          - id: B6
            type: op6
            subcontract_price: 2.2
            options:
              - {work_center: J, minutes_per_unit: 6, cost_per_unit: 1.2}
              - {work_center: W, minutes_per_unit: 6, cost_per_unit: 1.7}
          - id: B8
            type: op8
            subcontract_price: 1.6
            options:
              - {work_center: J, minutes_per_unit: 5, cost_per_unit: 0.7}
              - {work_center: N, minutes_per_unit: 5, cost_per_unit: 1.2}
              - {work_center: Z, minutes_per_unit: 5, cost_per_unit: 1}
  - id: C
    remainder_handling_cost: 0.4
    routings:
      - id: main
        operations:
          - id: C2
            type: op2
            subcontract_price: 1.1
            options:
              - {work_center: K, minutes_per_unit: 3, cost_per_unit: 0.7}
              - {work_center: W, minutes_per_unit: 2, cost_per_unit: 0.8}
          - id: C3
            type: op3
            subcontract_price: 1.9
            options:
              - {work_center: K, minutes_per_unit: 3, cost_per_unit: 1.1}
              - {work_center: W, minutes_per_unit: 3, cost_per_unit: 1.2}
              - {work_center: Z, minutes_per_unit: 3, cost_per_unit: 1.3}
          - id: C6
            type: op6
            subcontract_price: 1.5
            options:
              - {work_center: J, minutes_per_unit: 4, cost_per_unit: 0.8}
              - {work_center: W, minutes_per_unit: 4, cost_per_unit: 1.2}
          - id: C7
            type: op7
            subcontract_price: 2.4
            options:
              - {work_center: P, minutes_per_unit: 4, cost_per_unit: 1.4}
              - {work_center: K, minutes_per_unit: 4, cost_per_unit: 1.2}
              - {work_center: Z, minutes_per_unit: 4, cost_per_unit: 1.8}
  - id: D
    remainder_handling_cost: 0.8
    routings:
      - id: main
        operations:
          - id: D1
            type: op1
            subcontract_price: 1
            options:
              - {work_center: P, minutes_per_unit: 6, cost_per_unit: 0.6}
              - {work_center: N, minutes_per_unit: 5, cost_per_unit: 0.8}
          - id: D2
            type: op2
            subcontract_price: 1.5
            options:
              - {work_center: K, minutes_per_unit: 3, cost_per_unit: 1.1}
              - {work_center: W, minutes_per_unit: 3, cost_per_unit: 0.9}
          - id: D7
            type: op7
            subcontract_price: 1.3
            options:
              - {work_center: P, minutes_per_unit: 5, cost_per_unit: 0.9}
              - {work_center: K, minutes_per_unit: 5, cost_per_unit: 0.7}
              - {work_center: Z, minutes_per_unit: 5, cost_per_unit: 1.1}
          - id: D8
            type: op8
            subcontract_price: 2.4
            options:
              - {work_center: J, minutes_per_unit: 5, cost_per_unit: 1.2}
              - {work_center: N, minutes_per_unit: 5, cost_per_unit: 1.6}
              - {work_center: Z, minutes_per_unit: 5, cost_per_unit: 2.1}
  - id: E
    remainder_handling_cost: 1.1
    routings:
      - id: main
        operations:
          - id: E4
            type: op4
            subcontract_price: 1.9
            options:
              - {work_center: P, minutes_per_unit: 4, cost_per_unit: 1.3}
              - {work_center: N, minutes_per_unit: 4, cost_per_unit: 1.3}
          - id: E5
            type: op5
            subcontract_price: 1.5
            options:
              - {work_center: P, minutes_per_unit: 4, cost_per_unit: 0.8}
              - {work_center: Z, minutes_per_unit: 4, cost_per_unit: 1.1}
  - id: F
    remainder_handling_cost: 0.8
    routings:
      - id: main
        operations:
          - id: F2
            type: op2
            subcontract_price: 0.9
            options:
              - {work_center: K, minutes_per_unit: 4, cost_per_unit: 0.5}
              - {work_center: W, minutes_per_unit: 4, cost_per_unit: 0.7}
          - id: F3
            type: op3
            subcontract_price: 1.3
            options:
              - {work_center: K, minutes_per_unit: 4, cost_per_unit: 0.8}
              - {work_center: W, minutes_per_unit: 4, cost_per_unit: 1}
              - {work_center: Z, minutes_per_unit: 4, cost_per_unit: 1.5}
          - id: F4
            type: op4
            subcontract_price: 4
            options:
              - {work_center: P, minutes_per_unit: 3, cost_per_unit: 3}
              - {work_center: N, minutes_per_unit: 3, cost_per_unit: 2.3}
          - id: F6
            type: op6
            subcontract_price: 2.6
            options:
              - {work_center: J, minutes_per_unit: 3, cost_per_unit: 1.5}
              - {work_center: W, minutes_per_unit: 3, cost_per_unit: 2}
          - id: F8
            type: op8
            subcontract_price: 2.7
            options:
              - {work_center: J, minutes_per_unit: 4, cost_per_unit: 1.4}
              - {work_center: N, minutes_per_unit: 4, cost_per_unit: 2.1}
              - {work_center: Z, minutes_per_unit: 4, cost_per_unit: 1.9}
  - id: H
    remainder_handling_cost: 0.6
    routings:
      - id: main
        operations:
          - id: H1
            type: op1
            subcontract_price: 2.2
            options:
              - {work_center: P, minutes_per_unit: 3, cost_per_unit: 1.2}
              - {work_center: N, minutes_per_unit: 3, cost_per_unit: 1.8}
          - id: H2
            type: op2
            subcontract_price: 2.7
            options:
              - {work_center: K, minutes_per_unit: 3, cost_per_unit: 1.5}
              - {work_center: W, minutes_per_unit: 3, cost_per_unit: 1.8}
          - id: H3
            type: op3
            subcontract_price: 1.2
            options:
              - {work_center: K, minutes_per_unit: 2, cost_per_unit: 0.7}
              - {work_center: W, minutes_per_unit: 2, cost_per_unit: 1.1}
              - {work_center: Z, minutes_per_unit: 2, cost_per_unit: 1.2}
          - id: H6
            type: op6
            subcontract_price: 1.5
            options:
              - {work_center: J, minutes_per_unit: 3, cost_per_unit: 1.2}
              - {work_center: W, minutes_per_unit: 3, cost_per_unit: 1}
