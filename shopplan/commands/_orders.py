"""Sends an order list to a running plant, for `send` and `load`."""

import argparse
import uuid
from contextlib import suppress

from shopplan import terminal
from shopplan.client.client import Client, only_plant
from shopplan.errors import BrokerError
from shopplan_contracts import InputError
from shopplan_contracts.faults import Speller, shown
from shopplan_contracts.plant import Order


def send_orders(orders: list[Order], args: argparse.Namespace) -> str:
    """Returns what to tell the user."""
    client, plant = Client(data=args.data), args.plant_id
    if plant is None:
        plant = only_plant(client.plants())
    else:
        with suppress(BrokerError, InputError):  # sending needs only Kafka
            if plant not in (plants := client.plants()):
                advice = Speller().advice(plant, plants, "load it with `shopplan load`")
                terminal.note(f"Warning: the orders wait for plant {shown(plant)}; {advice}")
    if not plant:
        fix = "load one first with `shopplan load`, or name it with --plant"
        raise InputError([f"there is no plant for these orders; {fix}"])
    # New ids, or a changed list would be taken for a repeat. No `time`: it would move the clock
    # of a plant that runs on event time.
    client.send(
        {
            "specversion": "1.0",
            "id": str(uuid.uuid4()),
            "source": "/shopplan/send",
            "type": "shopplan.order.updated",
            "data": {"plant": plant, "order": order},
        }
        for order in orders
    )
    return f"Sent {len(orders)} order{'' if len(orders) == 1 else 's'} to plant {plant}."
