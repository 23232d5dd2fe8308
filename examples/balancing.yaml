# The twelve-task line of D. Gradinaru and P. Gradinaru, "Using Mathematical Programming to
# Reduce the Interruptions in the Technological Process to the Production Lines in
# Intermittently Flow".
#
#     shopplan solve balancing examples/balancing.yaml
#
# The answer is 5 stations with 8.33% dead time. Replace cycle_seconds by `station_count: 4`
# to get the shortest cycle on four stations instead.
id: balancing-example
now: 2026-03-02T06:00
lines:
  - id: assembly
    cycle_seconds: 12
    tasks:
      - {id: F1, seconds: 6}
      - {id: F2, seconds: 9}
      - {id: F3, seconds: 4, after: [F1]}
      - {id: F4, seconds: 5, after: [F1]}
      - {id: F5, seconds: 4, after: [F2]}
      - {id: F6, seconds: 2, after: [F3]}
      - {id: F7, seconds: 3, after: [F3, F4]}
      - {id: F8, seconds: 7, after: [F6]}
      - {id: F9, seconds: 3, after: [F7]}
      - {id: F10, seconds: 1, after: [F5, F9]}
      - {id: F11, seconds: 10, after: [F8, F10]}
      - {id: F12, seconds: 1, after: [F11]}
