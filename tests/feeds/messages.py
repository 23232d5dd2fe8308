"""Invented messages for the feeds' tests."""

from datetime import UTC, datetime, timedelta

START = datetime(2024, 3, 4, 8, tzinfo=UTC)


def at(seconds):
    return (START + timedelta(seconds=seconds)).isoformat().replace("+00:00", "Z")


def status(seconds, state, machine="M1", **more):
    return {"machine": machine, "time": at(seconds), "state": state, **more}


def observation(sequence, seconds, element, text="", item=None, **attributes):
    condition = element in ("Normal", "Warning", "Fault", "Unavailable")
    fields = {"dataItemId": item or ("system" if condition else element.lower())}
    fields |= {"timestamp": at(seconds), "sequence": sequence, **attributes}
    written = " ".join(f'{name}="{value}"' for name, value in fields.items())
    group = "Condition" if condition else "Events"
    return f"<{group}><{element} {written}>{text}</{element}></{group}>"


def streams(observations, header='instanceId="1" nextSequence="1"', device="M1"):
    lines = "\n".join(observations)
    return (
        '<?xml version="1.0"?><MTConnectStreams xmlns="urn:mtconnect.org:MTConnectStreams:2.4">'
        f'<Header {header}/><Streams><DeviceStream name="{device}" uuid="u-1"><ComponentStream>\n'
        f"{lines}</ComponentStream></DeviceStream></Streams></MTConnectStreams>"
    )
