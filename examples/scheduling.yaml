# The worked example of W. Ezzeddine, J. Schutz and N. Rezg, "Algorithm for Manufacturing Planning
# Under Unavailability Constraints": eleven new orders must fit around maintenance and booked work.
#
#     shopplan solve scheduling examples/scheduling.yaml
#
# The least cost is 20: order 11 is rejected (15) and one order waits one period (5).
# The paper counts in periods. Here a period is one minute, and period 1 begins at 06:01, so a
# time's minute is its period. The date is invented.
id: scheduling-example
now: "2026-03-02T06:01"

settings:
  scheduling:
    objective: cost # Or `accepted`, to turn down as few orders as possible.
    cost_per_minute: 5
    horizon_end: "2026-03-02T06:15" # The end of period 14.

# The machines are alike. M1 and M2 share a workshop, so they never hold A and B at once.
machines:
  - {id: M1, work_center: systems, workshop: W1}
  - {id: M2, work_center: systems, workshop: W1}
  - {id: M3, work_center: systems, workshop: W2}
  - {id: M4, work_center: systems, workshop: W3}

products:
  - id: A
    routings:
      - id: main
        operations:
          - id: make
            pausable: false
            options: [{work_center: systems, minutes_per_unit: 3}]
  - id: B
    routings:
      - id: main
        operations:
          - id: make
            pausable: false
            options: [{work_center: systems, minutes_per_unit: 2}]

# Each order starts between its release and its latest start, or is rejected.
orders:
  - {id: "1", product: B, quantity: 1, release: "2026-03-02T06:01", latest_start: "2026-03-02T06:02"}
  - {id: "2", product: A, quantity: 1, release: "2026-03-02T06:02", latest_start: "2026-03-02T06:03"}
  - {id: "3", product: A, quantity: 1, release: "2026-03-02T06:03", latest_start: "2026-03-02T06:04"}
  - {id: "4", product: B, quantity: 1, release: "2026-03-02T06:03", latest_start: "2026-03-02T06:06"}
  - {id: "5", product: A, quantity: 1, release: "2026-03-02T06:09", latest_start: "2026-03-02T06:10"}
  - {id: "6", product: A, quantity: 1, release: "2026-03-02T06:08", latest_start: "2026-03-02T06:12"}
  - {id: "7", product: A, quantity: 1, release: "2026-03-02T06:12", latest_start: "2026-03-02T06:12"}
  - {id: "8", product: B, quantity: 1, release: "2026-03-02T06:09", latest_start: "2026-03-02T06:09"}
  - {id: "9", product: A, quantity: 1, release: "2026-03-02T06:12", latest_start: "2026-03-02T06:13"}
  - {id: "10", product: B, quantity: 1, release: "2026-03-02T06:13", latest_start: "2026-03-02T06:13"}
  - {id: "11", product: A, quantity: 1, release: "2026-03-02T06:13", latest_start: "2026-03-02T06:13"}

# period   1  2  3  4  5  6  7  8  9 10 11 12 13 14
# M1       .  .  .  .  B  B  A  A  .  M  M  .  .  .
# M2       .  .  .  .  .  .  .  .  .  .  B  .  .  .
# M3       .  .  .  .  .  M  M  .  .  .  .  .  .  .
# M4       .  .  .  .  .  .  A  B  B  .  .  .  A  A
# M is maintenance. A and B are booked work of that family.
downtime:
  - {id: M1-5, machine: M1, kind: booked, family: B,
     start: "2026-03-02T06:05", end: "2026-03-02T06:07"}
  - {id: M1-7, machine: M1, kind: booked, family: A,
     start: "2026-03-02T06:07", end: "2026-03-02T06:09"}
  - {id: M1-10, machine: M1, kind: maintenance,
     start: "2026-03-02T06:10", end: "2026-03-02T06:12"}
  - {id: M2-11, machine: M2, kind: booked, family: B,
     start: "2026-03-02T06:11", end: "2026-03-02T06:12"}
  - {id: M3-6, machine: M3, kind: maintenance,
     start: "2026-03-02T06:06", end: "2026-03-02T06:08"}
  - {id: M4-7, machine: M4, kind: booked, family: A,
     start: "2026-03-02T06:07", end: "2026-03-02T06:08"}
  - {id: M4-8, machine: M4, kind: booked, family: B,
     start: "2026-03-02T06:08", end: "2026-03-02T06:10"}
  - {id: M4-13, machine: M4, kind: booked, family: A,
     start: "2026-03-02T06:13", end: "2026-03-02T06:15"}
