# The worked example of T. Koltai, A. Farkas and K. E. Stecke, "Aggregate Production Planning of
# Flexible Manufacturing Systems Using the Concept of Operation Types" (University of Michigan
# Business School working paper 98007, 1998): five machines, three operation types, one shift.
#
#     shopplan solve allocation examples/allocation.yaml
#
# That gives the best tooling for the objective. A running system keeps today's while it is balanced.
#
# The work per type (0.8, 1.9 and 2.4 shifts) is deduced from the paper's sensitivity figures.
# Order 101 is the paper's; one invented order stands for the other nine. The date is invented.
id: flexible-machines
now: 2026-01-05T06:00

settings:
  capacity:
    horizon_days: 1
  allocation:
    objective: cost  # or pooling, utility, workload
    under_use: 0.2
    over_use: 0.2
    capacity_unit_minutes: 480
    # No weights are given, so sets of one, two and three types weigh 1, 3 and 6. These are
    # invented, and make the paper's allocations optimal.

calendars:
  - id: one-shift
    shifts: [{days: [mon, tue, wed, thu, fri], start: "06:00", end: "14:00"}]

# Today's tooling is that of the paper's Figure 1.
machines:
  - id: M1
    work_center: FMS
    calendar: one-shift
    operation_types: [drilling, vertical-milling, horizontal-milling]
  - id: M2
    work_center: FMS
    calendar: one-shift
    operation_types: [vertical-milling, horizontal-milling]
  - id: M3
    work_center: FMS
    calendar: one-shift
    operation_types: [drilling, vertical-milling]
  - id: M4
    work_center: FMS
    calendar: one-shift
    operation_types: [vertical-milling]
  - id: M5
    work_center: FMS
    calendar: one-shift
    operation_types: [drilling]

tool_sets:
  - {type: drilling, count: 3}
  - {type: vertical-milling, count: 4}
  - {type: horizontal-milling, count: 2}

products:
  - id: part-101
    routings:
      - id: standard
        operations:
          - {id: drill, type: drilling, options: [{work_center: FMS, minutes_per_unit: 48}]}
          - id: face
            type: vertical-milling
            options: [{work_center: FMS, minutes_per_unit: 240}]
          - id: slot
            type: horizontal-milling
            options: [{work_center: FMS, minutes_per_unit: 28.8}]
  - id: other-parts
    routings:
      - id: standard
        operations:
          - {id: drill, type: drilling, options: [{work_center: FMS, minutes_per_unit: 336}]}
          - id: face
            type: vertical-milling
            options: [{work_center: FMS, minutes_per_unit: 672}]
          - id: slot
            type: horizontal-milling
            options: [{work_center: FMS, minutes_per_unit: 1123.2}]

orders:
  - {id: "101", product: part-101, quantity: 1}
  - {id: others, product: other-parts, quantity: 1}
