# The worked example of T. A. Buda, M. Barbu and G. Calefariu, "Optimizing the Manufacturing
# Equipments Load Factor" (2015): three products, two routings each, eight work centres.
#
#     shopplan solve capacity examples/capacity.yaml
#
# Times and demand are the paper's. It gives only each centre's total time (360,000 minutes for W1
# and W2, 120,000 for the rest); the dates and shifts are invented to add up to that.
id: load-factor
now: 2026-01-05T00:00

settings:
  capacity:
    horizon_days: 350  # 50 weeks, so 250 working days

calendars:
  - id: three-shifts
    shifts: [{days: [mon, tue, wed, thu, fri], start: "00:00", end: "24:00"}]
  - id: one-shift
    shifts: [{days: [mon, tue, wed, thu, fri], start: "08:00", end: "16:00"}]

machines:
  - {id: W1, calendar: three-shifts}
  - {id: W2, calendar: three-shifts}
  - {id: W3, calendar: one-shift}
  - {id: W4, calendar: one-shift}
  - {id: W5, calendar: one-shift}
  - {id: W6, calendar: one-shift}
  - {id: W7, calendar: one-shift}
  - {id: W8, calendar: one-shift}

# The second routings move work from W5 to W6, except A2's, which equals its first.
products:
  - id: A1
    routings:
      - id: route-1
        operations:
          - {id: op1, options: [{work_center: W1, minutes_per_unit: 41}]}
          - {id: op2, options: [{work_center: W2, minutes_per_unit: 46.6}]}
          - {id: op3, options: [{work_center: W3, minutes_per_unit: 18.4}]}
          - {id: op4, options: [{work_center: W4, minutes_per_unit: 17.9}]}
          - {id: op5, options: [{work_center: W5, minutes_per_unit: 8.7}]}
          - {id: op6, options: [{work_center: W6, minutes_per_unit: 15.6}]}
          - {id: op7, options: [{work_center: W7, minutes_per_unit: 8.6}]}
          - {id: op8, options: [{work_center: W8, minutes_per_unit: 8.3}]}
      - id: route-2
        operations:
          - {id: op1, options: [{work_center: W1, minutes_per_unit: 41}]}
          - {id: op2, options: [{work_center: W2, minutes_per_unit: 46.6}]}
          - {id: op3, options: [{work_center: W3, minutes_per_unit: 18.4}]}
          - {id: op4, options: [{work_center: W4, minutes_per_unit: 17.9}]}
          - {id: op6, options: [{work_center: W6, minutes_per_unit: 24.6}]}
          - {id: op7, options: [{work_center: W7, minutes_per_unit: 8.6}]}
          - {id: op8, options: [{work_center: W8, minutes_per_unit: 8.3}]}
  - id: A2
    routings:
      - id: route-1
        operations:
          - {id: op1, options: [{work_center: W1, minutes_per_unit: 54.4}]}
          - {id: op2, options: [{work_center: W2, minutes_per_unit: 38}]}
          - {id: op3, options: [{work_center: W3, minutes_per_unit: 17.4}]}
          - {id: op4, options: [{work_center: W4, minutes_per_unit: 4.2}]}
          - {id: op5, options: [{work_center: W5, minutes_per_unit: 15.2}]}
          - {id: op6, options: [{work_center: W6, minutes_per_unit: 18.2}]}
          - {id: op7, options: [{work_center: W7, minutes_per_unit: 9.5}]}
          - {id: op8, options: [{work_center: W8, minutes_per_unit: 7.7}]}
      - id: route-2
        operations:
          - {id: op1, options: [{work_center: W1, minutes_per_unit: 54.4}]}
          - {id: op2, options: [{work_center: W2, minutes_per_unit: 38}]}
          - {id: op3, options: [{work_center: W3, minutes_per_unit: 17.4}]}
          - {id: op4, options: [{work_center: W4, minutes_per_unit: 4.2}]}
          - {id: op5, options: [{work_center: W5, minutes_per_unit: 15.2}]}
          - {id: op6, options: [{work_center: W6, minutes_per_unit: 18.2}]}
          - {id: op7, options: [{work_center: W7, minutes_per_unit: 9.5}]}
          - {id: op8, options: [{work_center: W8, minutes_per_unit: 7.7}]}
  - id: A3
    routings:
      - id: route-1
        operations:
          - {id: op1, options: [{work_center: W1, minutes_per_unit: 41}]}
          - {id: op2, options: [{work_center: W2, minutes_per_unit: 47.4}]}
          - {id: op3, options: [{work_center: W3, minutes_per_unit: 18.8}]}
          - {id: op4, options: [{work_center: W4, minutes_per_unit: 19.2}]}
          - {id: op5, options: [{work_center: W5, minutes_per_unit: 30.6}]}
          - {id: op6, options: [{work_center: W6, minutes_per_unit: 7.3}]}
          - {id: op7, options: [{work_center: W7, minutes_per_unit: 7.8}]}
          - {id: op8, options: [{work_center: W8, minutes_per_unit: 8.1}]}
      - id: route-2
        operations:
          - {id: op1, options: [{work_center: W1, minutes_per_unit: 41}]}
          - {id: op2, options: [{work_center: W2, minutes_per_unit: 47.4}]}
          - {id: op3, options: [{work_center: W3, minutes_per_unit: 18.8}]}
          - {id: op4, options: [{work_center: W4, minutes_per_unit: 19.2}]}
          - {id: op5, options: [{work_center: W5, minutes_per_unit: 12}]}
          - {id: op6, options: [{work_center: W6, minutes_per_unit: 27.3}]}
          - {id: op7, options: [{work_center: W7, minutes_per_unit: 7.8}]}
          - {id: op8, options: [{work_center: W8, minutes_per_unit: 8.1}]}

orders:
  - {id: year-A1, product: A1, quantity: 1900}
  - {id: year-A2, product: A2, quantity: 2200}
  - {id: year-A3, product: A3, quantity: 2600}
