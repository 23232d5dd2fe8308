"""Puts the routes together behind the guard."""

import asyncio
import json
from functools import cache

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from shopplan_contracts import InputError
from shopplan_contracts.faults import shown
from shopplan_services.gateway.gateway import Gateway
from shopplan_services.gateway.guard import Guard
from shopplan_services.gateway.openapi import document
from shopplan_services.gateway.refusals import RefusalError
from shopplan_services.gateway.routes import posting, reading, streaming
from shopplan_services.gateway.routes.common import JSON
from shopplan_services.gateway.routes.pages import pages
from shopplan_services.gateway.settings import Settings
from shopplan_shared.planner import PlanningError


def application(gateway: Gateway, settings: Settings) -> FastAPI:
    # FastAPI's own docs pages load their scripts from the internet.
    app = FastAPI(
        openapi_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.gateway = gateway
    app.add_middleware(Guard, settings)
    for router in (reading.router, streaming.router, posting.router, pages()):
        app.include_router(router)
    for error in (RefusalError, InputError, PlanningError, RequestValidationError, HTTPException):
        app.add_exception_handler(error, _refuse)

    @cache
    def description() -> str:
        return json.dumps(document(app, bool(settings.tokens)))

    @app.get("/openapi.json", include_in_schema=False)
    async def openapi() -> Response:
        return Response(await asyncio.to_thread(description), media_type=JSON)

    return app


async def _refuse(request: Request, error: Exception) -> Response:
    return _refusal(request, error).response()


def _refusal(request: Request, error: Exception) -> RefusalError:
    match error:
        case RefusalError():
            return error
        case InputError():
            return RefusalError(422, *error.faults)
        case RequestValidationError():
            faults = [
                f"{found['loc'][1]}: is missing; add it to the query"
                if found["type"] == "missing"
                else f"{found['loc'][1]}: got {shown(found['input'])}; "
                + found["msg"].replace("Input", "it").replace("String", "it")
                for found in error.errors()
            ]
            return RefusalError(422, *faults)
        case HTTPException():
            place = f"{request.method} {shown(request.scope['path'])}"
            fault = f"there is no route {place}; /openapi.json lists those there are"
            return RefusalError(error.status_code, fault, headers=error.headers)
    return RefusalError(422, str(error))
