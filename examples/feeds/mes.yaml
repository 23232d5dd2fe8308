# For the invented messages in mes.jsonl.
format_version: 1
timezone: Europe/Berlin
orders:
  where: {kind: order}
  id: number
  product: item
  quantity: qty
  due: ship_by
  closed: {TECO: completed}
progress:
  where: {kind: booking}
  order: number
  operation: step
  machine: resource
  quantity_done: good_total
