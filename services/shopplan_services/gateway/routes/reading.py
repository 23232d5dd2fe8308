"""Plants, plans, loading, failures, the floor, dead letters and health."""

import re
from functools import partial
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Query, Request, Response

from shopplan_contracts import KINDS, Kind
from shopplan_contracts.faults import shown
from shopplan_services.gateway.board import Item, Slot, etag_of
from shopplan_services.gateway.gateway import Gateway
from shopplan_services.gateway.letters import KEPT
from shopplan_services.gateway.openapi import EXPORT_TYPES, described
from shopplan_services.gateway.refusals import RefusalError, json_response
from shopplan_services.gateway.routes.common import (
    JSON,
    Caller,
    Parts,
    PlantId,
    tagged,
    unchanged,
)
from shopplan_services.gateway.states import not_loaded

router = APIRouter()


@router.get("/health", openapi_extra=described("Health", public=True))
async def health(parts: Parts) -> Response:
    """200 while the gateway has both Kafka and Redis, else 503."""
    if faults := parts.faults():
        raise RefusalError(503, *faults)
    return json_response({"status": "ok"})


@router.get("/api/plants", openapi_extra=described("Plants"))
async def list_plants(parts: Parts, grant: Caller) -> Response:
    """The plants that the caller may see."""
    plants = sorted(filter(grant.covers, await parts.plans.plants()))
    return json_response({"plants": [{"id": plant} for plant in plants]})


@router.get(
    "/api/plants/{plant}/plans/{kind}", openapi_extra=described("Plan", tagged=True, exports=True)
)
async def get_plan(
    request: Request,
    parts: Parts,
    plant: PlantId,
    kind: Kind,
    form: Annotated[Literal["json", "xlsx", "csv"], Query(alias="format")] = "json",
) -> Response:
    """The current plan of one kind, as JSON or as a spreadsheet."""
    item = await _current(parts, Slot(plant, "plan", kind), f"{kind} plan")
    if form == "json":
        return tagged(request, item.data, item.etag)
    # Weak, since a workbook holds the time at which it was written.
    etag = f'W/{item.etag[:-1]}-{form}"'
    if response := unchanged(request, etag):
        return response
    export = partial(parts.desk.export, item.data or b"", form)
    content = await parts.file_worker.run(export, parts.limits.job_seconds)
    headers = {"ETag": etag, "Content-Disposition": _attachment(plant, f"-{kind}.{form}")}
    return Response(content, 200, headers, EXPORT_TYPES[form])


@router.get("/api/plants/{plant}/loading", openapi_extra=described("Loading", tagged=True))
async def get_loading(request: Request, parts: Parts, plant: PlantId) -> Response:
    """The current loading levels."""
    item = await _current(parts, Slot(plant, "loading"), "loading levels")
    return tagged(request, item.data, item.etag)


@router.get("/api/plants/{plant}/failures", openapi_extra=described("Failures", tagged=True))
async def list_failures(request: Request, parts: Parts, plant: PlantId) -> Response:
    """The planners that could not answer for the newest state. Their last plans still stand."""
    items = await parts.plans.newest(*(Slot(plant, "failure", kind) for kind in KINDS))
    if not items:
        await _require_known(parts, plant)
    content = b'{"failures":[%b]}' % b",".join(item.data or b"" for item in items)
    return tagged(request, content, etag_of(content))


@router.get("/api/plants/{plant}/floor", openapi_extra=described("Floor", tagged=True))
async def get_floor(request: Request, parts: Parts, plant: PlantId) -> Response:
    """The plant as it is now: machine states, open orders, shifts, downtime and pins."""
    item = await parts.states.floor(plant)
    return tagged(request, item.data, item.etag)


@router.get("/api/dead-letters", openapi_extra=described("DeadLetters"))
async def list_dead_letters(
    parts: Parts,
    grant: Caller,
    limit: Annotated[int, Query(ge=1, le=KEPT)] = 100,
    plant: Annotated[str | None, Query(description="Only those that name this plant.")] = None,
) -> Response:
    """Records that were sent to Kafka and refused, newest first.

    A token that is limited to plants gets only the records that name one of them.
    """
    if plant is not None:
        grant.require_plant(plant)
    parts.letters.follower.require_current()
    letters = [
        letter
        for letter in parts.letters.newest_first
        if grant.covers(letter.plant) and plant in (None, letter.plant)
    ]
    listed = ",".join(letter.model_dump_json() for letter in letters[:limit])
    return Response(f'{{"dead_letters":[{listed}]}}', media_type=JSON)


async def _current(parts: Gateway, slot: Slot, what: str) -> Item:
    if items := await parts.plans.newest(slot):
        return items[0]
    await _require_known(parts, slot.plant)
    raise RefusalError(404, f"plant {shown(slot.plant)} has no {what} yet; try again shortly")


async def _require_known(parts: Gateway, plant: str) -> None:
    if plant not in parts.board.plants() and plant not in await parts.plans.plants():
        raise not_loaded(plant)


def _attachment(plant: str, ending: str) -> str:
    """An id may hold anything, and neither a header nor a file's name can."""
    name = (re.sub(r"[^\w-]+", "_", plant).strip("_-")[:60] or "plant") + ending
    plain = re.sub(r"[^\x20-\x7e]", "_", name)
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"
