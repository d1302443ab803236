"""What a plan lacks: the orders that it leaves out for want of material, and what is to be bought."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from mmsp_core.model.book.allotment import by_importance
from mmsp_core.model.clock import DAY, number_text
from mmsp_core.model.materials.sizing import AllSizeLimits
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.amounts import quantity_of
from mmsp_core.model.records.concessions import LEFT_OUT
from mmsp_core.model.records.materials import MADE, TO_BUY, Pool, Supply
from mmsp_core.model.records.orders import Order
from mmsp_core.model.schedule import Schedule


class Unplanned(NamedTuple):
    order: str
    reason: str  # such as "It is short of 600 of Paste."


class Shortage(NamedTuple):
    item: str
    quantity: float
    needed_by: int | None  # for unplanned orders, their first due date
    orders: tuple[str, ...]
    order_by: int | None = None  # for what the plan counts on being bought within its Lead time

    @property
    def can_be_bought(self) -> bool:
        return self.order_by is not None

    @property
    def meaning(self) -> str:
        return "To buy: the plan counts on it" if self.can_be_bought else "Short: the orders are not planned"


class Leftovers:
    """What is left of each item once a plan has run, and whether that would do for one more order.

    What is left of an item that spoils does not count, and every need of it gets batches of its own.
    """

    def __init__(self, problem: Problem, left: Mapping[str, Pool]) -> None:
        self._problem, self._limits, bill = problem, AllSizeLimits(problem), problem.bill
        self._left = {item: sum(pool.values()) for item, pool in left.items() if not bill.is_perishable(item)}
        proposed = {order.name for order in problem.orders if order.proposed}
        self._not_for_orders = {
            item: sum(amount for source, amount in pool.items() if source.order in proposed)
            for item, pool in left.items()
        }

    def lacks(self, order: Order, amount: int) -> dict[str, int]:
        """By item, what is missing to give the order so much more."""
        return self._exploded(order, amount)[0]

    def use(self, order: Order, amount: int) -> dict[str, int]:
        """Returns the same as `lacks`, and takes what there is for the order out of the leftovers."""
        missing, left = self._exploded(order, amount)
        self._left |= left
        return missing

    def _exploded(self, order: Order, amount: int) -> tuple[dict[str, int], dict[str, int]]:
        bill, needs = self._problem.bill, {order.product: [amount]}
        missing, left = dict[str, int](), dict[str, int]()
        for item in bill.below(order.product):
            is_own, there = item == order.product, self._left.get(item, 0)
            barred = (there if order.make else min(there, self._not_for_orders.get(item, 0))) * is_own
            limits, there = self._limits.of(item, order.recipe if is_own else None), there - barred
            has_route = item in self._problem.recipes or (is_own and order.recipe)
            wanted = needs.get(item, [])
            for need in wanted if bill.is_perishable(item) else [sum(wanted)]:
                there, need = max(0, there - need), max(0, need - there)
                if need and has_route:
                    sizes = limits.plain_split(need)
                    there += 0 if bill.is_perishable(item) else sum(map(limits.good, sizes)) - need
                    for row, part in (pair for size in sizes for pair in bill.needs(item, size)):
                        needs.setdefault(row.item, []).append(part)
                elif need and bill.bought_from(item) is None:
                    missing[item] = missing.get(item, 0) + need
            left[item] = there + barred
        return missing, left


def leftovers_of(problem: Problem, supplies: Iterable[Supply]) -> Leftovers:
    """What is left once the steps have had these supplies."""
    left = {item: dict(pool) for item, pool in problem.allotment.left.items()}
    for item, amount, source, *_ in supplies:
        if source in left[item]:
            left[item][source] -= amount
    return Leftovers(problem, left)


def reasons_for_lacking(problem: Problem, supplies: Iterable[Supply]) -> dict[str, str]:
    """By order that the plan does not serve in full, why it cannot. The text is empty where it could."""
    lacking, found = problem.allotment.lacking, {}
    leftovers = leftovers_of(problem, supplies) if lacking else None
    for order in (order for order in problem.orders if order.name in lacking):
        missing = leftovers.lacks(order, lacking[order.name]) if leftovers else {}
        parts = [f"{number_text(quantity_of(amount))} of {item}" for item, amount in missing.items()]
        awaited = [name for name in problem.feeders(order) if name in lacking]
        if parts:
            found[order.name] = f"It is short of {' and '.join(parts)}."
        else:
            found[order.name] = f"It comes after {awaited[0]}, which is not planned." if awaited else ""
    return found


def unplanned(problem: Problem) -> list[Unplanned]:
    """The orders that a plan leaves out: those that lack material, and those for which an update found no
    place.
    """
    reasons = reasons_for_lacking(problem, problem.supplies)
    short = [Unplanned(name, reason or "The schedule does not make it.") for name, reason in reasons.items()]
    return [
        *short,
        *(Unplanned(row.order, row.reason) for row in problem.concessions if row.kind == LEFT_OUT),
    ]


def shortages(problem: Problem, schedule: Schedule) -> list[Shortage]:
    """First what leaves orders unplanned. Then what is to be bought, with a row for each item and day."""
    lacking, leftovers = problem.allotment.lacking, leftovers_of(problem, problem.supplies)
    short: dict[str, int] = {}
    orders = sorted((order for order in problem.orders if order.name in lacking), key=by_importance)
    for order in orders:
        for item, amount in leftovers.use(order, lacking[order.name]).items():
            short[item] = short.get(item, 0) + amount
    found = []
    for item, amount in short.items():
        users = [order for order in orders if item in problem.bill.below(order.product)]
        due = min((order.due for order in users if order.due is not None), default=None)
        found.append(Shortage(item, quantity_of(amount), due, tuple(order.name for order in users)))
    return found + sorted(_purchases(problem, schedule), key=lambda row: row.needed_by or 0)


def _purchases(problem: Problem, schedule: Schedule) -> Iterable[Shortage]:
    days: dict[tuple[str, int], list[tuple[int, Supply]]] = {}
    for supply in all_supplies(problem):
        is_used_up = supply.key in problem.past.steps or (supply.batch and not supply.place)
        if supply.source.kind == TO_BUY and not is_used_up:
            step, due = schedule.step.get(supply.key), problem.order[supply.order].due
            moment = step.start if step else max(supply.source.moment, due or 0)
            days.setdefault((supply.item, moment // DAY), []).append((moment, supply))
    for (item, _), rows in days.items():
        names = dict.fromkeys(name for _, row in rows for name in destinations(problem, row.order, row.batch))
        quantity = quantity_of(sum(supply.amount for _, supply in rows))
        first = min(moment for moment, _ in rows)
        yield Shortage(item, quantity, first, tuple(names), first - (problem.rules_of(item).lead_time or 0))


def all_supplies(problem: Problem) -> list[Supply]:
    """The supplies of the orders, and then those of the steps."""
    return [*(row for rows in problem.allotment.to_orders.values() for row in rows), *problem.supplies]


def destinations(problem: Problem, order: str, batch: int) -> list[str]:
    """The book's orders that a batch ends up in, through any others. Batch 0 stands for the order itself."""
    found, seen, waiting = dict[str, None](), {(order, batch)}, [(order, batch)]
    while waiting:
        key = waiting.pop()
        served = [share.order for share in problem.batch[key].serves] if key[1] else [key[0]]
        found |= dict.fromkeys(name for name in served if not problem.order[name].proposed)
        onward = {(row.order, row.batch) for row in problem.supplies_from.get(key, ())} - seen
        seen |= onward
        waiting += sorted(onward)
    return list(found)


def origins(problem: Problem, order: Order) -> list[tuple[str, int]]:
    """The batches that serve the order or supply it, at any depth."""
    waiting = [(batch.order, batch.number) for batch in problem.serving(order)]
    found = dict.fromkeys(waiting)
    while waiting:
        name, batch = waiting.pop()
        for place in problem.places(problem.order[name]):
            for _, _, source, *_ in problem.supplies_to.get((name, place, batch), ()):
                if source.kind == MADE and source[2:] not in found:
                    found[source.order, source.batch] = None
                    waiting.append((source.order, source.batch))
    return list(found)
