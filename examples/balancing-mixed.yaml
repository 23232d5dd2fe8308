# An invented line that assembles two models of pump on five stations.
#
#     shopplan solve balancing examples/balancing-mixed.yaml
#
# Task times are weighted by the orders, and the week's 2,400 units ask for one every 60 s.
id: pump-shop
now: 2026-03-02T06:00
calendars:
  - id: days
    shifts: [{days: [mon, tue, wed, thu, fri], start: "06:00", end: "14:00"}]
machines:
  - {id: S1, line: pumps, calendar: days}
  - {id: S2, line: pumps, calendar: days}
  - {id: S3, line: pumps, calendar: days}
  - {id: S4, line: pumps, calendar: days}
  - {id: S5, line: pumps, calendar: days}
products: [{id: basic}, {id: deluxe}]
orders:
  - {id: A, product: basic, quantity: 1800, due: 2026-03-06T14:00}
  - {id: B, product: deluxe, quantity: 600, due: 2026-03-06T14:00}
lines:
  - id: pumps
    products: [basic, deluxe]
    cycle_from_demand: {days: 7}
    tasks:
      - {id: housing, seconds: 18, station: 1}
      - {id: bearings, seconds: 24.5, after: [housing], machines: [S1, S2]} # these have a press
      - {id: shaft, seconds: 21, after: [bearings]}
      - {id: seal, seconds: 16, after: [shaft], seconds_by_product: {deluxe: 28}}
      - {id: impeller, seconds: 19.5, after: [seal]}
      - {id: motor, seconds: 32, after: [shaft]}
      - {id: wiring, seconds: 22, after: [motor], seconds_by_product: {deluxe: 34}}
      - {id: display, seconds: 40, after: [wiring], seconds_by_product: {basic: 0}}
      - {id: glue, seconds: 9, after: [impeller]}
      - {id: cover, seconds: 17, after: [glue]}
      - {id: leak-test, seconds: 30, after: [cover]}
      - {id: label, seconds: 8, after: [housing]}
      - {id: pack, seconds: 20, after: [leak-test, display, label]}
    together: [[glue, cover]] # before the glue sets
    apart: [[wiring, leak-test]] # water and electricity
