"""An invented plant that uses every cross-reference."""


def whole_plant():
    def operation(name, **more):
        return {"id": name, "options": [{"work_center": "mills", "minutes_per_unit": 2}], **more}

    turn = {
        "id": "turn",
        "type": "turning",
        "options": [{"machine": "lathe-1", "minutes_per_unit": 1}],
        "needs": [{"resource": "setter"}],
    }
    return {
        "id": "plant",
        "timezone": "Europe/Berlin",
        "now": "2026-03-02T06:00",
        "calendars": [
            {"id": "days", "shifts": [{"days": ["mon", "tue"], "start": "06:00", "end": "22:00"}]}
        ],
        "machines": [
            {"id": "lathe-1", "calendar": "days"},
            {"id": "mill-1", "work_center": "mills", "line": "assembly"},
        ],
        "resources": [{"id": "setter", "count": 1}],
        "products": [
            {
                "id": "pump",
                "components": [{"product": "shaft", "quantity": 2}],
                "routings": [{"id": "main", "operations": [operation("mill"), operation("bore")]}],
            },
            {"id": "shaft", "routings": [{"id": "main", "operations": [turn]}]},
        ],
        "orders": [{"id": "A1", "product": "pump", "quantity": 5, "release": "2026-03-02T08:00"}],
        "downtime": [
            {
                "id": "oil",
                "machine": "mill-1",
                "kind": "maintenance",
                "start": "2026-03-03T08:00",
                "end": "2026-03-03T09:00",
            }
        ],
        "changeovers": [
            {"work_center": "mills", "from_family": "pump", "to_family": "valve", "minutes": 5}
        ],
        "pins": [{"order": "A1/shaft", "operation": "turn", "machine": "lathe-1"}],
        "lines": [
            {
                "id": "assembly",
                "product": "pump",
                "tasks": [
                    {"id": "fit", "seconds": 5},
                    {"id": "seal", "seconds": 4, "after": ["fit"]},
                ],
            }
        ],
        "tool_sets": [{"type": "turning", "count": 1}],
        "machine_types": [{"work_center": "mills"}],
    }


def changed(data, path, value):
    """`data`, with the value at a path such as `orders.0.due` set."""
    *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
    holder = data
    for step in parents:
        holder = holder[step]
    holder[last] = value
    return data
