"""ISA-95 schedules and performances. Courbon's samples are taken from under SHOPPLAN_DATA."""

import os
from pathlib import Path

import pytest

from tests.feeds.messages import at


def tags(**fields):
    return "".join(f"<{name}>{text}</{name}>" for name, text in fields.items())


def material(quantity, use="Produced", name="P"):
    return tags(MaterialDefinitionID=name, MaterialUse=use, Quantity=tags(QuantityString=quantity))


def message(root, body):
    head = tags(ApplicationArea=tags(CreationDateTime=at(0)))
    return f'<{root} xmlns="http://www.mesa.org/xml/B2MML">{head}\n{tags(DataArea=body)}</{root}>'


def schedule(verb="Process", quantity=5, **fields):
    used = tags(LatestEndTime=at(900), MaterialRequirement=material(9, "Consumed", "bar"))
    made = tags(EarliestStartTime=at(60), MaterialRequirement=material(quantity))
    segments = tags(SegmentRequirement=used) + tags(SegmentRequirement=made)
    return message(
        f"{verb}OperationsSchedule", tags(OperationsRequest=tags(ID="A", **fields) + segments)
    )


def performance(*extra, **fields):
    segment = tags(ProcessSegmentID="cut", **fields) + "".join(extra)
    response = tags(ID="R1", OperationsRequestID="A", SegmentResponse=segment)
    return message("SyncOperationsPerformance", tags(OperationsResponse=response))


def test_a_request_is_an_order(dry_run):
    (event,) = dry_run("b2mml", schedule(RequestState="Released")).events
    order = {"id": "A", "product": "P", "quantity": 5, "release": at(60), "due": at(900)}
    assert (event["data"]["order"], event["time"], event["origin"]) == (order, at(0), "recording:2")


@pytest.mark.parametrize(
    ("content", "reasons"),
    [
        (schedule("Cancel"), ["cancelled"]),
        (schedule(RequestState="Aborted"), ["cancelled"]),
        (schedule(RequestState="Closed"), ["completed"]),
        (schedule(RequestState="Forecast"), []),
        (schedule("Get"), []),
    ],
)
def test_requests_that_are_no_open_orders(dry_run, content, reasons):
    assert [event["data"]["reason"] for event in dry_run("b2mml", content).events] == reasons


def test_a_request_takes_its_type_and_a_forecast_from_its_schedule(dry_run):
    def types(**fields):
        content = schedule(EquipmentRequirement=tags(EquipmentID="7"))
        content = content.replace("<DataArea>", f"<DataArea><OperationsSchedule>{tags(**fields)}")
        content = content.replace("</DataArea>", "</OperationsSchedule></DataArea>")
        return [event["type"] for event in dry_run("b2mml", content).events]

    assert types(ScheduleState="Released") == ["shopplan.order.updated"]
    assert types(ScheduleState="Forecast") == []
    assert types(OperationsType="Maintenance") == ["shopplan.downtime.updated"]


def test_what_dotnet_writes(dry_run):
    content = '<?xml version="1.0" encoding="utf-16"?>' + schedule(EndTime="0001-01-01T00:00:00")
    content = content.replace(at(0), "0001-01-01T00:00:00")
    for encoding in ("utf-8", "utf-16"):
        (event,) = dry_run("b2mml", content.encode(encoding)).events
        assert event["data"]["order"]["due"] == at(900)


def test_maintenance_is_downtime(dry_run):
    content = schedule(OperationsType="Maintenance", EquipmentRequirement=tags(EquipmentID="7"))
    (event,) = dry_run("b2mml", content, mapping="aliases: {7: Saw}").events
    downtime = {"id": "A", "machine": "Saw", "start": at(60), "end": at(900), "kind": "maintenance"}
    assert event["data"]["downtime"] == downtime


def test_a_response_is_progress_over_all_its_lots(dry_run):
    lots = [
        tags(MaterialActual=lot) for lot in (material(2), material(1.5), material(9, "Consumed"))
    ]
    content = performance(*lots, EquipmentActual=tags(EquipmentID="M1"), ActualEndTime=at(-60))
    (event,) = dry_run("b2mml", content).events
    report = {"order_id": "A", "operation": "cut", "machine": "M1", "quantity_done": 3.5}
    assert (event["data"], event["time"]) == ({"plant": "shop", **report}, at(-60))


def test_segments_within_segments_as_v0701_names_them(dry_run):
    made = tags(LatestEndTime=at(900), MaterialRequirement=material(5))
    request = tags(ID="A", SegmentRequirement=tags(SegmentRequirementChild=made))
    step = tags(OperationsSegmentID="drill", MaterialActual=material(2))
    (order,) = dry_run("b2mml", tags(OperationsRequest=request)).events
    (report,) = dry_run("b2mml", performance(SegmentResponseChild=step), "--machine", "M1").events
    assert order["data"]["order"] == {"id": "A", "product": "P", "quantity": 5, "due": at(900)}
    assert (report["data"]["operation"], report["data"]["quantity_done"]) == ("drill", 2)


def test_a_quantity_without_its_quantity_string(dry_run):
    (event,) = dry_run("b2mml", schedule().replace(tags(QuantityString=5), "5")).events
    assert event["data"]["order"]["quantity"] == 5


@pytest.mark.parametrize(
    ("inner", "machine"), [("", "M1"), (tags(Location=tags(EquipmentID="Saw")), "Saw")]
)
def test_a_site_is_no_machine(dry_run, inner, machine):
    site = tags(EquipmentID="North", EquipmentElementLevel="Site") + inner
    content = performance(Location=site, ActualStartTime=at(0))
    (event,) = dry_run("b2mml", content, "--machine", "M1").events
    assert event["data"]["machine"] == machine


def test_a_start_is_progress_of_zero(dry_run):
    (event,) = dry_run("b2mml", performance(ActualStartTime=at(0)), "--machine", "M1").events
    assert event["data"]["quantity_done"] == 0


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (performance(), "lacks a machine (EquipmentActual/EquipmentID, or --machine); a quantity"),
        (schedule(quantity=""), "OperationsRequest 'A': it lacks a quantity to produce"),
        (schedule().replace(">P<", "><"), "it lacks a product (MaterialDefinitionID)"),
        (schedule(quantity="1,5"), "QuantityString '1,5' is not a number"),
        (schedule(quantity=-1), "order.quantity"),
        (schedule(EndTime="soon"), "EndTime: 'soon' is not a time"),
        (schedule()[:-5], "line 2: this is not well-formed XML"),
    ],
)
def test_what_a_message_lacks_is_named(dry_run, content, said):
    ran = dry_run("b2mml", content)
    assert (ran.code, ran.events) == (2, [])
    assert said in ran.err


def test_courbons_samples(dry_run):
    if not (root := os.environ.get("SHOPPLAN_DATA")):
        pytest.skip("set SHOPPLAN_DATA to the folder that holds factory/b2mml_courbon")
    ran = dry_run("b2mml", None, name=str(Path(root) / "factory" / "b2mml_courbon"))
    (event,) = ran.events
    assert event["data"]["order"] == {"id": "258456", "product": "SO1215", "quantity": 1}
    assert "no due time" in ran.err
    assert "'53107': it lacks an order (ProductionRequestID); a machine" in ran.err
    assert "Skipped 3" in ran.err
