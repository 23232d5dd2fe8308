"""An invented log in the format of the machine shop's, small enough to work out by hand."""

from datetime import datetime, timedelta

FULL_HEAD = (
    "Case ID,Activity,Resource,Start Timestamp,Complete Timestamp,Span,Work Order Qty,Part Desc.,"
    "Worker ID,Report Type,Qty Completed,Qty Rejected,Qty for MRB,Rework"
)
TIMED_HEAD = (
    "Case ID;Activity;Resource;Report_Type;Resource.1;Qty_Completed;activity_duration;"
    "Complete Timestamp"
)
ORDERS = {1: ("Pin", 10), 2: ("Pin", 20), 3: ("Cap", 5)}
# Order, activity, machine, start in January 2012, minutes, type, units, whether it is dated.
REPORTS = [
    (1, "Turning - Machine 1", "Lathe 1", "02 08:00", 30, "S", 0, True),
    (1, "Turning - Machine 1", "Lathe 1", "02 08:30", 40, "D", 4, True),
    (1, "Turning - Machine 1", "Lathe 1", "02 09:10", 50, "B", 0, True),
    (1, "Turning - Machine 1", "Lathe 1", "02 10:00", 60, "D", 6, True),
    (1, "Packing", "Packing", "02 12:00", 20, "D", 10, True),
    (2, "Turning - Machine 2", "Lathe 2", "02 09:00", 50, "D", 5, True),
    (2, "Turning - Machine 2", "Lathe 2", "09 15:05", 30, "B", 0, False),
    (2, "Turning - Machine 2", "Lathe 2", "09 16:40", 30, "D", 3, False),
    (3, "Polishing - Manual", "Bench", "20 07:15", 25, "D", 5, False),
]


def write_log(folder):
    full, timed = [FULL_HEAD], [TIMED_HEAD]
    for order, activity, machine, began, minutes, kind, units, dated in REPORTS:
        start = datetime.strptime(f"2012-01-{began}", "%Y-%m-%d %H:%M")
        end, (part, ordered) = start + timedelta(minutes=minutes), ORDERS[order]
        full.append(
            f"Case {order},{activity},{machine},{start:%M}:00.0,{end:%M}:00.0,"
            f"{minutes // 60:03}:{minutes % 60:02},{ordered},{part},ID1,{kind},{units},0,0,"
        )
        if dated:
            name = "other" if activity == "Packing" else activity
            timed.append(
                f"Case{order};{name};ID1;{kind};{machine};{units};{minutes}.0;{end:%d.%m.%Y %H:%M}"
            )
    folder.mkdir(exist_ok=True)
    (folder / "reports_full.csv").write_text("\n".join(full) + "\n")
    (folder / "reports_timed.csv").write_text("\n".join(timed) + "\n")
    return folder
