# An invented plant to start from. Replace its contents with your own.
format_version: 1
id: my-plant
timezone: Europe/Berlin
# Planning starts at this time. Remove it to plan from the time on the clock.
now: 2026-03-02T06:00

calendars:
  - id: two-shifts
    closed: [2026-04-03, 2026-04-06] # days on which no shift starts
    shifts:
      - {days: [mon, tue, wed, thu, fri], start: "06:00", end: "14:00"}
      - {days: [mon, tue, wed, thu, fri], start: "14:00", end: "22:00"}

# A work centre is a group of like machines. At an efficiency of 0.8, work takes a quarter longer.
machines:
  - {id: Lathe-1, work_center: turning, calendar: two-shifts}
  - {id: Lathe-2, work_center: turning, calendar: two-shifts, efficiency: 0.8}
  - {id: Mill, work_center: milling, calendar: two-shifts}
  - {id: Grinder, work_center: grinding, calendar: two-shifts}
  - {id: Bench, work_center: assembly, calendar: two-shifts}

# Operations run in the order listed. Each option names a machine or a work centre.
products:
  - id: gearbox
    components: [{product: shaft, quantity: 2}, {product: housing, quantity: 1}]
    routings:
      - id: standard
        operations:
          - {id: assemble, type: assembly, options: [{machine: Bench, minutes_per_unit: 12}]}
  - id: shaft
    family: steel
    routings:
      - id: standard
        operations:
          - id: turn
            type: turning
            options: [{work_center: turning, minutes_per_unit: 6.5, setup_minutes: 20}]
          - id: grind
            type: grinding
            options: [{work_center: grinding, minutes_per_unit: 4, setup_minutes: 10}]
  - id: bush
    family: bronze
    routings:
      - id: standard
        operations:
          - id: turn
            type: turning
            options: [{work_center: turning, minutes_per_unit: 2.5, setup_minutes: 15}]
  - id: housing
    family: iron
    routings:
      - id: standard
        operations:
          - id: mill
            type: milling
            options: [{work_center: milling, minutes_per_unit: 9, setup_minutes: 30}]
          - id: bore
            type: boring
            options:
              - {work_center: milling, minutes_per_unit: 3, setup_minutes: 10}
              - {machine: Lathe-1, minutes_per_unit: 5, setup_minutes: 25}

# Weight is what a minute of an order's lateness counts.
orders:
  - {id: "00417", product: gearbox, quantity: 40, due: 2026-03-04T14:00, weight: 2}
  - {id: "00418", product: shaft, quantity: 120, due: 2026-03-05T22:00}
  - {id: "00419", product: bush, quantity: 1200, due: 2026-03-13T14:00}
  - {id: "00420", product: housing, quantity: 60, release: 2026-03-03T06:00, due: 2026-03-16T12:00}

downtime:
  - {id: spindle-check, machine: Mill, kind: maintenance, start: 2026-03-03T06:00, end: 2026-03-03T08:00}

changeovers:
  - {work_center: turning, from_family: steel, to_family: bronze, minutes: 15}
  - {work_center: turning, from_family: bronze, to_family: steel, minutes: 25}

# Give cycle_seconds for the fewest stations, or station_count for the shortest cycle.
lines:
  - id: gearbox-line
    product: gearbox
    cycle_seconds: 240
    tasks:
      - {id: press-bearings, seconds: 150}
      - {id: fit-shafts, seconds: 180, after: [press-bearings]}
      - {id: lay-gasket, seconds: 60}
      - {id: bolt-cover, seconds: 140, after: [fit-shafts, lay-gasket]}
      - {id: fill-oil, seconds: 90, after: [bolt-cover]}

# What one machine costs, for the design of cells.
machine_types:
  - {work_center: turning, daily_cost: 160, price: 95000}
  - {work_center: milling, daily_cost: 210, price: 140000}
  - {work_center: grinding, daily_cost: 150, price: 90000}
  - {work_center: assembly, daily_cost: 20, price: 4000}

settings:
  capacity: {horizon_days: 14}
  # Idle time is no reason to retool so small a plant: each machine keeps all that it can do.
  allocation: {objective: utility, under_use: 1}
