# An invented pump factory with work for all five planners. `shopplan demo` loads it.
# With `now` set it runs on event time, so it is the same on any day and in any zone.
id: pump-works
timezone: Europe/Berlin
now: 2026-03-02T06:00

calendars:
  - id: two-shifts
    shifts:
      - {days: [mon, tue, wed, thu, fri], start: "06:00", end: "14:00"}
      - {days: [mon, tue, wed, thu, fri], start: "14:00", end: "22:00"}
  - id: days
    shifts:
      - {days: [mon, tue, wed, thu, fri], start: "06:00", end: "18:00"}

# `operation_types` is what a machine is tooled for today, and `capabilities` what it could be.
machines:
  - {id: Saw, work_center: sawing, calendar: days}
  - id: Lathe-1
    work_center: turning
    calendar: two-shifts
    operation_types: [turning]
    capabilities: [turning]
  - id: Lathe-2
    work_center: turning
    calendar: two-shifts
    operation_types: [turning, threading]
    capabilities: [turning, threading]
  - id: Lathe-3
    work_center: turning
    calendar: days
    efficiency: 0.8
    operation_types: [boring]
    capabilities: [boring, threading]
  - id: Mill-1
    work_center: milling
    calendar: two-shifts
    operation_types: [face-milling, drilling]
    capabilities: [face-milling, drilling]
  - id: Mill-2
    work_center: milling
    calendar: two-shifts
    operation_types: [face-milling, contour-milling]
    capabilities: [face-milling, contour-milling]
  - id: Mill-turn
    work_center: mill-turning
    calendar: two-shifts
    operation_types: [drilling]
    capabilities: [drilling, turning, contour-milling]
  - id: Grinder
    work_center: grinding
    calendar: two-shifts
    service_rule: {after_minutes: 480, minutes: 20} # the wheel is dressed
  - {id: Paint-booth, work_center: painting, calendar: two-shifts}
  - {id: Test-rig, work_center: testing, calendar: two-shifts}
  - {id: Station-1, work_center: assembly, line: pump-line, calendar: two-shifts}
  - {id: Station-2, work_center: assembly, line: pump-line, calendar: two-shifts}
  - {id: Station-3, work_center: assembly, line: pump-line, calendar: two-shifts}
  - {id: Station-4, work_center: assembly, line: pump-line, calendar: two-shifts}
  - {id: Station-5, work_center: assembly, line: pump-line, calendar: two-shifts}

products:
  - id: water-pump
    family: blue
    remainder_handling_cost: 1.5
    components: [{product: housing, quantity: 1}, {product: shaft, quantity: 1}]
    routings:
      - id: standard
        operations:
          - {id: test, type: testing, options: [{work_center: testing, minutes_per_unit: 6, setup_minutes: 15}]}
          - {id: paint, type: painting, pausable: false, options: [{work_center: painting, minutes_per_unit: 4, setup_minutes: 10}]}
  - id: fire-pump
    family: red
    remainder_handling_cost: 1.5
    components: [{product: housing, quantity: 1}, {product: impeller, quantity: 2}]
    routings:
      - id: standard
        operations:
          - {id: test, type: testing, options: [{work_center: testing, minutes_per_unit: 12, setup_minutes: 15}]}
          - {id: paint, type: painting, pausable: false, options: [{work_center: painting, minutes_per_unit: 5, setup_minutes: 10}]}
  - id: housing
    family: iron
    remainder_handling_cost: 1.5
    routings:
      - id: standard
        operations:
          - {id: mill, type: face-milling, options: [{work_center: milling, minutes_per_unit: 7, setup_minutes: 20, cost_per_unit: 4}]}
          - id: drill
            type: drilling
            options:
              - {work_center: milling, minutes_per_unit: 3, setup_minutes: 10, cost_per_unit: 2}
              - {work_center: mill-turning, minutes_per_unit: 4, setup_minutes: 10, cost_per_unit: 3}
  - id: shaft
    family: steel
    remainder_handling_cost: 1.5
    routings:
      - id: standard
        operations:
          - {id: saw, type: sawing, options: [{work_center: sawing, minutes_per_unit: 1.5, setup_minutes: 5, cost_per_unit: 1}]}
          - {id: turn, type: turning, options: [{work_center: turning, minutes_per_unit: 6, setup_minutes: 15, cost_per_unit: 3}]}
          - {id: grind, type: grinding, subcontract_price: 9, options: [{work_center: grinding, minutes_per_unit: 3, setup_minutes: 10, cost_per_unit: 2}]}
  - id: impeller
    family: bronze
    remainder_handling_cost: 1.5
    routings:
      - id: two-machines
        operations:
          - {id: turn, type: turning, options: [{work_center: turning, minutes_per_unit: 5, setup_minutes: 15, cost_per_unit: 3}]}
          - {id: vanes, type: contour-milling, options: [{work_center: milling, minutes_per_unit: 6, setup_minutes: 20, cost_per_unit: 4}]}
      - id: one-clamping
        operations:
          - {id: complete, type: contour-milling, options: [{work_center: mill-turning, minutes_per_unit: 12, setup_minutes: 30, cost_per_unit: 6}]}
  - id: flange
    family: steel
    remainder_handling_cost: 1.5
    routings:
      - id: standard
        operations:
          - {id: saw, type: sawing, options: [{work_center: sawing, minutes_per_unit: 1, setup_minutes: 5, cost_per_unit: 1}]}
          - id: turn
            type: turning
            options:
              - {work_center: turning, minutes_per_unit: 3, setup_minutes: 15, cost_per_unit: 2}
              - {work_center: mill-turning, minutes_per_unit: 3.5, setup_minutes: 20, cost_per_unit: 3}
          - id: drill
            type: drilling
            options:
              - {work_center: milling, minutes_per_unit: 2, setup_minutes: 10, cost_per_unit: 1}
              - {work_center: mill-turning, minutes_per_unit: 2, setup_minutes: 10, cost_per_unit: 2}
  - id: sleeve
    family: bronze
    remainder_handling_cost: 1.5
    routings:
      - id: standard
        operations:
          - {id: bore, type: boring, options: [{work_center: turning, minutes_per_unit: 4, setup_minutes: 15, cost_per_unit: 2}]}
          - {id: grind, type: grinding, subcontract_price: 6, options: [{work_center: grinding, minutes_per_unit: 2, setup_minutes: 10, cost_per_unit: 1}]}
  - id: valve-body
    family: iron
    remainder_handling_cost: 1.5
    routings:
      - id: standard
        operations:
          - {id: mill, type: face-milling, options: [{work_center: milling, minutes_per_unit: 4, setup_minutes: 20, cost_per_unit: 3}]}
          - id: thread
            type: threading
            options:
              - {work_center: turning, minutes_per_unit: 4, setup_minutes: 15, cost_per_unit: 2}
              - {work_center: mill-turning, minutes_per_unit: 4, setup_minutes: 15, cost_per_unit: 3}

orders:
  - {id: SO-101, product: water-pump, quantity: 20, due: 2026-03-02T17:30, weight: 2}
  - {id: SO-102, product: sleeve, quantity: 40, due: 2026-03-02T12:30}
  - {id: SO-103, product: flange, quantity: 40, due: 2026-03-02T13:30}
  - {id: SO-104, product: valve-body, quantity: 30, due: 2026-03-02T14:00}
  - {id: SO-105, product: fire-pump, quantity: 10, due: 2026-03-02T18:00, weight: 2}
  - {id: SO-106, product: shaft, quantity: 30, due: 2026-03-02T15:00}
  - {id: SO-107, product: impeller, quantity: 24, due: 2026-03-02T18:00}
  - {id: SO-108, product: sleeve, quantity: 50, due: 2026-03-02T18:00}
  - {id: SO-109, product: flange, quantity: 50, due: 2026-03-02T20:00}
  - {id: SO-110, product: valve-body, quantity: 40, due: 2026-03-02T22:00}
  - {id: SO-111, product: water-pump, quantity: 24, due: 2026-03-03T12:00}
  - {id: SO-112, product: shaft, quantity: 40, due: 2026-03-03T10:00}
  - {id: SO-113, product: fire-pump, quantity: 14, due: 2026-03-03T16:00}
  - {id: SO-114, product: sleeve, quantity: 60, due: 2026-03-03T14:00}
  - {id: SO-115, product: flange, quantity: 60, due: 2026-03-03T16:00, release: 2026-03-02T14:00}
  - {id: SO-116, product: valve-body, quantity: 40, due: 2026-03-03T18:00}
  - {id: SO-117, product: impeller, quantity: 30, due: 2026-03-03T18:00}
  - {id: SO-118, product: shaft, quantity: 36, due: 2026-03-03T18:00}

downtime:
  - {id: spindle-check, machine: Mill-2, kind: maintenance, start: 2026-03-03T06:00, end: 2026-03-03T08:00}
  # Takes 45 minutes, wherever it does least harm in this window.
  - {id: new-blade, machine: Saw, kind: maintenance, start: 2026-03-02T06:00, end: 2026-03-03T18:00, minutes: 45}

changeovers:
  - {work_center: painting, from_family: red, to_family: blue, minutes: 40}
  - {work_center: painting, from_family: blue, to_family: red, minutes: 25}
  - {work_center: turning, from_family: steel, to_family: bronze, minutes: 15}
  - {work_center: turning, from_family: iron, to_family: bronze, minutes: 20}

lines:
  - id: pump-line
    product: water-pump
    tasks:
      - {id: clamp-housing, seconds: 40}
      - {id: press-bearings, seconds: 75, after: [clamp-housing]}
      - {id: fit-shaft, seconds: 55, after: [press-bearings]}
      - {id: fit-seal, seconds: 65, after: [fit-shaft]}
      - {id: fit-rotor, seconds: 50, after: [fit-seal]}
      - {id: lay-gasket, seconds: 25, after: [clamp-housing]}
      - {id: bolt-cover, seconds: 90, after: [fit-rotor, lay-gasket]}
      - {id: prepare-motor, seconds: 70}
      - {id: fit-coupling, seconds: 45, after: [fit-shaft, prepare-motor]}
      - {id: mount-motor, seconds: 85, after: [fit-coupling]}
      - {id: wire-motor, seconds: 80, after: [mount-motor]}
      - {id: fit-drain, seconds: 20, after: [clamp-housing]}
      - {id: fit-guard, seconds: 35, after: [mount-motor]}
      - {id: rivet-plate, seconds: 30, after: [bolt-cover, wire-motor]}

# How many machines can be tooled for a type at once.
tool_sets:
  - {type: turning, count: 3}
  - {type: boring, count: 2}
  - {type: threading, count: 2}
  - {type: face-milling, count: 2}
  - {type: contour-milling, count: 2}
  - {type: drilling, count: 2}

machine_types:
  - {work_center: sawing, daily_cost: 40, price: 18000, owned: 1}
  - {work_center: turning, daily_cost: 160, price: 95000, owned: 3}
  - {work_center: milling, daily_cost: 210, price: 140000, owned: 2}
  - {work_center: mill-turning, daily_cost: 330, price: 260000, owned: 1}
  - {work_center: grinding, daily_cost: 150, price: 90000, owned: 1}
  - {work_center: painting, daily_cost: 90, price: 45000, owned: 1}
  - {work_center: testing, daily_cost: 60, price: 30000, owned: 1}

settings:
  repair_minutes: 180
  capacity: {horizon_days: 1.5, period: day}
  # Idle time is no reason to retool here. Proposals put the spare tool sets to use.
  allocation: {objective: utility, under_use: 1, keep_tooling: false}
  cells:
    # Today's cells, against which the saving is counted.
    current_cells:
      - {id: bay-1, products: [housing, shaft]}
      - {id: bay-2, products: [impeller, sleeve]}
      - {id: bay-3, products: [flange, valve-body]}
      - {id: finishing, products: [water-pump, fire-pump]}
