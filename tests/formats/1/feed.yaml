format_version: 1
preset: packml
status: {machine: unit}
aliases: {cnc-7: Lathe-9}
min_stop_seconds: 3600
