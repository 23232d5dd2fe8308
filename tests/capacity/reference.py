"""The paper's LP, written from the plain plant machine by machine and solved by CLP."""

from collections import defaultdict

from ortools.linear_solver import pywraplp

DAY = 1440


def lots(data):
    """The units to start in each product's lots, and the good units that the orders lack."""
    products = {product["id"]: product for product in data["products"]}
    stock = {name: product.get("stock", 0) for name, product in products.items()}
    found = defaultdict(list)

    def make(name, quantity):
        quantity, stock[name] = max(0, quantity - stock[name]), max(0, stock[name] - quantity)
        if quantity:
            started = quantity / products[name].get("yield_rate", 1)
            found[name].append(started)
            for part in products[name].get("components", []):
                make(part["product"], started * part["quantity"])
        return quantity

    return found, sum(make(order["product"], order["quantity"]) for order in data["orders"])


class Reference:
    def __init__(self, data, routings=None):
        self.lp = lp = pywraplp.Solver.CreateSolver("CLP")
        self.total = self.variable()
        started, self.demand = lots(data)
        self.center = {machine["id"]: machine["work_center"] for machine in data["machines"]}
        self.busy = {name: [] for name in self.center}
        for name, sizes in started.items():
            product = next(product for product in data["products"] if product["id"] == name)
            made = []
            for routing in product["routings"][:routings]:
                made.append(self.variable())
                for operation in routing["operations"]:
                    lp.Add(lp.Sum(self.parts(data, operation, sizes)) == made[-1])
            lp.Add(lp.Sum(made) == sum(sizes) / self.demand * self.total)
        self.extra = {name: lp.NumVar(0, 0, "") for name in self.busy}
        self.rows = {
            name: lp.Add(lp.Sum(terms) - self.extra[name] <= DAY)
            for name, terms in self.busy.items()
        }

    def variable(self):
        return self.lp.NumVar(0, self.lp.infinity(), "")

    def parts(self, data, operation, sizes):
        parts, options = [], operation["options"]
        for machine in data["machines"]:
            if operation.get("type") not in machine.get("operation_types", [operation.get("type")]):
                continue
            fitting = [o for o in options if o.get("machine") == machine["id"]]
            fitting += [o for o in options if o.get("work_center") == machine["work_center"]]
            for chosen in fitting[:1]:
                parts.append(self.variable())
                each = chosen["minutes_per_unit"] / machine.get("efficiency", 1)
                each += chosen["setup_minutes"] * len(sizes) / sum(sizes)
                self.busy[machine["id"]].append(each * parts[-1])
        return parts

    def solved(self):
        strict = pywraplp.MPSolverParameters()
        for tolerance in (strict.PRIMAL_TOLERANCE, strict.DUAL_TOLERANCE):
            strict.SetDoubleParam(tolerance, 1e-10)
        assert self.lp.Solve(strict) == self.lp.OPTIMAL
        return self.lp.Objective().Value()

    def capacity(self, center=None, times=1):
        """With the time of one work centre's machines multiplied."""
        for name, row in self.rows.items():
            row.SetUb(DAY * (times if self.center[name] == center else 1))
        self.lp.Maximize(self.total)
        return self.solved()

    def bottlenecks(self):
        self.total.SetLb(self.capacity() * (1 - 1e-10))
        full = set()
        for name, terms in self.busy.items():
            self.lp.Minimize(self.lp.Sum(terms))
            if self.solved() > DAY - 1e-3:
                full.add(self.center[name])
        return full

    def extra_hours(self):
        self.total.SetLb(self.demand)
        for extra in self.extra.values():
            extra.SetUb(self.lp.infinity())
        self.lp.Minimize(self.lp.Sum(self.extra.values()))
        return self.solved() / 60
