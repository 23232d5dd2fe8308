"""Events and files, which change a plant, and questions, which do not."""

import asyncio
from collections.abc import Awaitable
from functools import partial
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, Query, Request, Response

from shopplan_contracts import KINDS
from shopplan_contracts.faults import shown
from shopplan_services.gateway import jobs
from shopplan_services.gateway.board import Slot
from shopplan_services.gateway.bodies import media_type, require_json
from shopplan_services.gateway.desk import File, Standing
from shopplan_services.gateway.gateway import Gateway
from shopplan_services.gateway.links import KAFKA_AWAY
from shopplan_services.gateway.openapi import described
from shopplan_services.gateway.refusals import RefusalError, json_response, unavailable
from shopplan_services.gateway.routes.common import JSON, Caller, Parts, PlantId
from shopplan_services.gateway.tokens import Grant

# A breakdown must not wait for a worker that is reading someone's workbook.
_SMALL_BYTES = 64 * 1024

router = APIRouter()


@router.post("/api/events", status_code=202, openapi_extra=described("Receipt", "Events", 202))
async def post_events(request: Request, parts: Parts, grant: Caller) -> Response:
    """Send one CloudEvent or a list. If one is faulty, none is sent.

    The answer comes once Kafka has them all. In binary mode, the `ce-` headers hold the
    attributes and the body holds `data`.
    """
    grant.require_writing()
    require_json(request.headers)
    attributes = {
        name.removeprefix("ce-"): unquote(value.encode("latin-1"))
        for name, value in request.headers.items()
        if name.startswith("ce-") and "cloudevents" not in media_type(request.headers)
    }
    async with parts.bodies.of(request, parts.limits.body_bytes) as body:
        job = partial(jobs.events_parcel, parts.desk, body, attributes)
        if len(body) <= _SMALL_BYTES:
            parcel = await asyncio.to_thread(job)
        else:
            parcel = await parts.file_worker.run(job, parts.limits.job_seconds)
        await _send(parts, grant, parcel)
    return json_response({"ids": parcel.ids, "warnings": _warnings(parts, parcel)}, 202)


@router.post("/api/files", status_code=202, openapi_extra=described("FileReceipt", "File", 202))
async def post_file(
    request: Request,
    parts: Parts,
    grant: Caller,
    name: Annotated[str, Query(min_length=1, max_length=255, description="Such as plant.xlsx.")],
    plant: Annotated[
        str | None, Query(min_length=1, max_length=500, description="Whom an order list is for.")
    ] = None,
    check: Annotated[bool, Query(description="Only validate, and answer 200.")] = False,
    encoding: Annotated[str | None, Query(max_length=40, description="Such as cp1252.")] = None,
    date_order: Annotated[str | None, Query(max_length=40, description="dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, Query(max_length=40, description="point or comma.")] = None,
) -> Response:
    """Load a plant, or send an order list to `plant`. The body is the file itself."""
    if not check:
        grant.require_writing()
    if plant is not None:
        grant.require_plant(plant)
    if media_type(request.headers).startswith("multipart/"):
        fault = "this is a form; send the file itself as the body, as `curl --data-binary` does"
        raise RefusalError(415, fault)
    async with parts.bodies.of(request, parts.limits.body_bytes) as body:
        file = File(name, body, plant, encoding or None, date_order or None, decimal or None)
        job = partial(jobs.file_parcel, parts.desk, file, parts.states.master_data(plant or ""))
        parcel = await parts.file_worker.run(job, parts.limits.job_seconds)
        await _send(parts, grant, parcel._replace(records=[]) if check else parcel)
    receipt = {
        "plant": parcel.plants[0] if parcel.plants else plant,
        "ids": [] if check else parcel.ids,
        "warnings": _warnings(parts, parcel),
    }
    return json_response(receipt, 200 if check else 202)


@router.post("/api/plants/{plant}/promise", openapi_extra=described("Promise", "Order"))
async def promise(request: Request, parts: Parts, plant: PlantId) -> Response:
    """The earliest date for a new order at which no confirmed order suffers. It changes nothing."""
    require_json(request.headers)
    async with parts.bodies.of(request, parts.limits.question_bytes) as body:
        job = partial(jobs.promise, parts.desk, await _standing(parts, plant), body)
        answer = await parts.promise_worker.run(job, parts.limits.job_seconds)
    return Response(answer, media_type=JSON)


@router.post("/api/plants/{plant}/what-if", openapi_extra=described("Comparison", "WhatIf"))
async def what_if(request: Request, parts: Parts, plant: PlantId) -> Response:
    """The plans of a copy of the plant, without and with some events. It changes nothing."""
    require_json(request.headers)
    limits = parts.limits
    async with parts.bodies.of(request, limits.question_bytes) as body:
        question = await asyncio.to_thread(jobs.read_what_if, body, limits.what_if_seconds)
        job = partial(jobs.what_if, parts.desk, await _standing(parts, plant), question)
        work = parts.what_if_worker.run(job, question.time_limit + limits.job_seconds)
        return Response(await _while_wanted(request, work), media_type=JSON)


async def _send(parts: Gateway, grant: Grant, parcel: jobs.Parcel) -> None:
    for plant in parcel.plants:
        grant.require_plant(plant)
    if parcel.records:
        # The producer would hold them, and might deliver them when they are no longer true.
        if not parts.streaming:
            raise unavailable(KAFKA_AWAY)
        await parts.sender.send(parcel.records)


def _warnings(parts: Gateway, parcel: jobs.Parcel) -> list[str]:
    return parcel.warnings + [
        f"plant {shown(plant)} is not loaded yet; its events take effect when it is"
        for plant in parcel.plants
        if plant not in parcel.loaded and parts.states.master_data(plant) is None
    ]


async def _standing(parts: Gateway, plant: str) -> Standing:
    items = await parts.plans.newest(*(Slot(plant, "plan", kind) for kind in KINDS))
    plans = {item.slot.kind: item.data for item in items if item.slot.kind}
    return Standing(parts.states.snapshot(plant), plans)


async def _while_wanted(request: Request, work: Awaitable[bytes]) -> bytes:
    """Long work is given up when its client has left."""
    answer, leaving = asyncio.ensure_future(work), asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([answer, leaving], return_when=asyncio.FIRST_COMPLETED)
        if not answer.done():
            raise RefusalError(400, "the connection closed before the answer was ready")
        return answer.result()
    finally:
        answer.cancel()
        leaving.cancel()
