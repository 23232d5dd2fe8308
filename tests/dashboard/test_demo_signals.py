import shopplan
from shopplan.demo.floor import Floor
from shopplan.demo.story import incidents
from shopplan_contracts import parse_plant
from tests.dashboard.browsing import demo_plant


def test_the_demos_machines_report_their_states_without_ending_a_breakdown():
    plant = parse_plant(demo_plant())
    floor = Floor(plant)
    story = incidents(floor)
    breakdowns = [next(story).event, next(story).event]
    plan = shopplan.solve("scheduling", plant, events=breakdowns, time_limit=0.001)

    states = {event.data.machine: event.data.state for event in floor.signals(plan)}

    assert {machine.id for machine in plant.machines} - set(states) == {"Lathe-1", "Station-3"}
    assert (states["Lathe-3"], states["Paint-booth"]) == ("running", "idle")
    assert floor.signals(plan) == []
