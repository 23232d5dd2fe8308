"""How long a promise takes, and whether it holds once the order has really been sent.

python -m benchmarks.promises [--operations 2000] [--orders 8]
"""

import argparse
import random
import statistics
import time

import shopplan
from benchmarks.generated_shops import generated_shop
from shopplan_contracts import OrderUpdated, SchedulingPlan, parse_plant


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operations", type=int, default=2000)
    parser.add_argument("--orders", type=int, default=8)
    parser.add_argument("--time-limit", type=float, default=5, help="for each schedule")
    args = parser.parse_args()
    plant, rng = parse_plant(generated_shop(args.operations, 1)), random.Random(1)
    plan = shopplan.solve("scheduling", plant, time_limit=3 * args.time_limit)
    events: list[OrderUpdated] = []
    times, cpu, repairs, kept, harmed = [], [], [], 0, 0
    for number in range(args.orders):
        product = rng.choice(plant.products).id
        order = {"id": f"new-{number}", "product": product, "quantity": rng.randint(4, 20)}
        began = time.perf_counter()
        shopplan.solve("scheduling", plant, events=events, previous=plan, time_limit=1e-3)
        repairs.append(time.perf_counter() - began)
        began, used = time.perf_counter(), time.process_time()
        promise = shopplan.promise(plant, order, events=events, previous=plan)
        times.append(time.perf_counter() - began)
        cpu.append(time.process_time() - used)
        data = {"plant": plant.id, "order": promise.order}
        events.append(
            OrderUpdated.model_validate({"id": str(number), "source": "sales", "data": data})
        )
        limits = {o.order: max(o.end, o.due or o.end) for o in plan.result.orders}
        revisions: list[SchedulingPlan] = []
        plan = shopplan.solve(
            "scheduling",
            plant,
            events=events,
            previous=plan,
            time_limit=args.time_limit,
            on_plan=revisions.append,
        )
        outcomes = [outcome for revision in revisions for outcome in revision.result.orders]
        own = [outcome for outcome in outcomes if outcome.order == promise.order.id]
        kept += len(own) == len(revisions) and not any(outcome.minutes_late for outcome in own)
        harmed += any(o.end > limits.get(o.order, o.end) for o in outcomes)
        print(f"{times[-1]:.2f} s  {promise.date}  {promise.reason}", flush=True)
    median = statistics.median(times)
    print(f"Median {median:.2f} s, slowest {max(times):.2f} s, most CPU {max(cpu):.2f} s")
    print(f"{median / statistics.median(repairs):.1f} times a replan that changes nothing")
    print(f"On time in every revision: {kept} of {args.orders}; harmed another order: {harmed}")


if __name__ == "__main__":
    main()
