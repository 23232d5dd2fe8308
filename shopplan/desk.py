"""The front door's files and questions, as the gateway asks for them.

The gateway's own process only reads events. The rest is imported by the worker that needs it.
"""

import uuid
import warnings
from collections.abc import Sequence
from importlib import import_module

from shopplan.given import as_events, reused_ids
from shopplan_contracts import Event, InputError, Kind, OrderUpdated, Plant, PlantLoaded
from shopplan_contracts.events import OrderUpdatedData, PlantLoadedData
from shopplan_contracts.faults import shown
from shopplan_contracts.plans import ANY_PLAN
from shopplan_contracts.plant import Order
from shopplan_contracts.questions import Comparison, Promise
from shopplan_services.gateway.desk import ExportFormat, File, Received, Standing
from shopplan_shared.budget import Budget

_SOURCE = "/shopplan/gateway"
_LOADING_SECONDS = 30


class FrontDesk:
    def warm_up(self, searching: bool) -> None:
        from shopplan_services.scheduling.compiled import SEARCH

        import_module("shopplan.questions")
        # Compiling it is the scheduling service's job.
        if searching and SEARCH.is_ready:
            SEARCH.within(Budget(_LOADING_SECONDS))

    def read_events(self, items: list[object]) -> Received:
        events = as_events(items)
        return Received(events, reused_ids(events))

    def read_file(self, file: File) -> Received:
        from shopplan.files.uploads import read_upload

        with warnings.catch_warnings(record=True) as cautions:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)
            found = read_upload(
                file.name,
                file.content,
                encoding=file.encoding,
                date_order=file.date_order,
                decimal=file.decimal,
            )
        events = _loaded(found) if isinstance(found, Plant) else _ordered(found, file)
        return Received(events, [str(caution.message) for caution in cautions])

    def export(self, plan: bytes, form: ExportFormat) -> bytes:
        from shopplan.files.uploads import exported

        return exported(ANY_PLAN.validate_json(plan), form)

    def promise(self, standing: Standing, order: Order) -> Promise:
        from shopplan.questions import Situation, answer_promise

        return answer_promise(Situation.from_snapshot(*standing), order)

    def what_if(
        self, standing: Standing, events: Sequence[Event], kinds: Sequence[Kind], seconds: float
    ) -> Comparison:
        from shopplan.questions import Situation, answer_what_if

        return answer_what_if(Situation.from_snapshot(*standing), events, kinds, seconds)


def _loaded(plant: Plant) -> list[Event]:
    data = PlantLoadedData(plant=plant.id, definition=plant)
    # No `time`: it would move the clock of a plant that runs on event time.
    return [PlantLoaded(id=str(uuid.uuid4()), source=_SOURCE, data=data)]


def _ordered(orders: list[Order], file: File) -> list[Event]:
    if file.plant is None:
        raise InputError([f"{shown(file.name)} is an order list; say whose it is with plant=ID"])
    return [
        OrderUpdated(
            id=str(uuid.uuid4()),
            source=_SOURCE,
            data=OrderUpdatedData(plant=file.plant, order=order),
        )
        for order in orders
    ]
