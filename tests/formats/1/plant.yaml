format_version: 1
id: invented works
timezone: Europe/Berlin
now: "2026-03-02T06:00:00"
calendars:
  - id: two-shifts
    shifts:
      - days: [mon, tue, wed, thu, fri]
        start: "06:00"
        end: "14:00"
      - days: [mon, tue, wed, thu, fri]
        start: "14:00"
        end: "22:00"
    closed:
      - "2026-04-03"
      - "2026-04-06"
    extra_shifts:
      - start: "2026-03-07T06:00:00"
        end: "2026-03-07T12:00:00"
machines:
  - id: Lathe-1
    work_center: turning
    calendar: two-shifts
    repair_minutes: 90
    operation_types: [turning, boring]
    capabilities: [turning, boring]
    magazine_slots: 4
  - {id: Lathe-2, work_center: turning, workshop: hall, calendar: two-shifts, efficiency: 0.8}
  - {id: Mill, work_center: milling, calendar: two-shifts}
  - id: Grinder
    work_center: grinding
    workshop: hall
    calendar: two-shifts
    service_rule: {after_minutes: 2000, minutes: 30}
  - {id: Bench, work_center: assembly, calendar: two-shifts}
products:
  - id: gearbox
    family: gearbox
    components:
      - {product: shaft, quantity: 2}
      - {product: housing, quantity: 1}
    routings:
      - id: standard
        operations:
          - id: assemble
            type: assembly
            options:
              - {machine: Bench, minutes_per_unit: 12}
  - id: shaft
    family: steel
    routings:
      - id: standard
        operations:
          - id: turn
            type: turning
            options:
              - {work_center: turning, minutes_per_unit: 6.5, setup_minutes: 20}
            wait_after_minutes: 15
            needs:
              - {resource: setter}
          - id: grind
            type: grinding
            options:
              - {work_center: grinding, minutes_per_unit: 4, setup_minutes: 10}
            subcontract_price: 9
    yield_rate: 0.95
    stock: 10
  - id: bush
    family: bronze
    routings:
      - id: standard
        operations:
          - id: turn
            type: turning
            options:
              - {work_center: turning, minutes_per_unit: 2.5, setup_minutes: 15}
      - id: milled
        operations:
          - id: mill
            type: milling
            pausable: false
            options:
              - {machine: Mill, minutes_per_unit: 0.5, cost_per_unit: 0.2}
  - id: housing
    family: iron
    routings:
      - id: standard
        operations:
          - id: mill
            type: milling
            options:
              - {work_center: milling, minutes_per_unit: 9, setup_minutes: 30}
          - id: bore
            type: boring
            options:
              - {work_center: milling, minutes_per_unit: 3, setup_minutes: 10}
              - {machine: Lathe-1, minutes_per_unit: 5, setup_minutes: 25}
orders:
  - id: "00417"
    product: gearbox
    quantity: 40
    due: "2026-03-04T14:00:00"
    weight: 2
  - id: "00418"
    product: shaft
    quantity: 120
    due: "2026-03-05T22:00:00"
    latest_start: "2026-03-12T06:00:00"
  - id: "00419"
    product: bush
    quantity: 1200
    due: "2026-03-13T14:00:00"
  - id: "00420"
    product: housing
    quantity: 60
    release: "2026-03-03T06:00:00"
    due: "2026-03-16T12:00:00"
downtime:
  - id: spindle-check
    machine: Mill
    start: "2026-03-03T06:00:00"
    end: "2026-03-03T08:00:00"
    kind: maintenance
  - id: oil
    machine: Grinder
    start: "2026-03-04T06:00:00"
    end: "2026-03-06T06:00:00"
    kind: maintenance
    minutes: 60
  - id: trial
    machine: Lathe-2
    start: "2026-03-05T06:00:00"
    end: "2026-03-05T08:00:00"
    kind: booked
    family: steel
changeovers:
  - {work_center: turning, from_family: steel, to_family: bronze, minutes: 15}
  - {work_center: turning, from_family: bronze, to_family: steel, minutes: 25}
resources:
  - {id: setter, count: 2}
pins:
  - order: "00418"
    operation: turn
    machine: Lathe-2
lines:
  - id: gearbox-line
    product: gearbox
    cycle_seconds: 240
    tasks:
      - {id: press-bearings, seconds: 150, station: 1}
      - id: fit-shafts
        seconds: 180
        after: [press-bearings]
      - {id: lay-gasket, seconds: 60}
      - id: bolt-cover
        seconds: 140
        after: [fit-shafts, lay-gasket]
      - id: fill-oil
        seconds: 90
        after: [bolt-cover]
tool_sets:
  - {type: boring, count: 2, slots: 2}
machine_types:
  - {work_center: turning, daily_cost: 160, price: 95000}
  - {work_center: milling, daily_cost: 210, price: 140000}
  - {work_center: grinding, daily_cost: 150, price: 90000}
  - {work_center: assembly, daily_cost: 20, price: 4000}
settings:
  repair_minutes: 45
  capacity: {horizon_days: 14}
  cells: {cell_count: 2}
  scheduling: {horizon_days: 60, frozen_minutes: 30, move_price_minutes: 2}
