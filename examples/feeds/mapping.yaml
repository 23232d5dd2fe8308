format_version: 1
preset: packml
status:
  match: shop/+/packml
  machine: topic.1
aliases: {cnc-01: Lathe-1, cnc-02: Lathe-2, cnc-07: Mill-1}
min_stop_seconds: 3
