"""From orders to batches: the stock is netted, and components are exploded level by level.

Each item has its turn once all that need it have their batches. Its orders are sized first, then the steps
that draw on it get their supplies, and what they still lack is made in proposed orders.
"""

import math
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

from mmsp_core.model.book.allotment import allot, by_due, by_importance, is_for_stock, offer, orders_by_item
from mmsp_core.model.clock import number_text
from mmsp_core.model.materials.choices import CAUTIOUS, BatchingStyle, Choices
from mmsp_core.model.materials.made import (
    held_sizes,
    proposed_name,
    proposed_parts,
    with_sizes,
    with_work_orders,
)
from mmsp_core.model.materials.pegging import Need, Pegging
from mmsp_core.model.materials.shortages import Leftovers
from mmsp_core.model.materials.sizing import AllSizeLimits, SizeLimits, whole_pieces
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.amounts import DUST, amount_of, quantity_of
from mmsp_core.model.records.batches import MOST_BATCHES
from mmsp_core.model.records.materials import BatchSize, Pool, Source, Supply
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.route import Recipe
from mmsp_core.model.schedule import Schedule


class MaterialLacking(InputError):
    """A batch that has begun, and so cannot be left out, needs material that is not to be had."""


def netted(problem: Problem, choices: Choices | None = None, plan: Schedule | None = None) -> Problem:
    """The problem with batches and supplies for every order that its material allows.

    With the `plan` that the problem's batches were made for, they stay as far as they are still needed.
    The problem must have no contradictions. Raises MaterialLacking.
    """
    if not problem.chooses_batches:
        return problem
    problem, choices = with_work_orders(problem), choices or Choices()
    if plan is None:
        problem = replace(with_sizes(problem, held_sizes(problem)), supplies=())
    for attempt in (choices, replace(choices, style=CAUTIOUS, of_item={}, of_order={})):
        netting = _Netting(problem, attempt, plan, without=())
        while netting.short:
            netting = netting.again({*netting.without, *netting.to_leave_out()})
        while (back := netting.to_take_back()) and not (
            fuller := netting.again(netting.without - back)
        ).short:
            netting = fuller
        if not back:  # else a shortage of this style's own making has left an order out
            break
    return netting.problem


class _Netting:
    """One pass through the items. The orders named in `without` get no new batches."""

    def __init__(
        self, problem: Problem, choices: Choices, plan: Schedule | None, without: Collection[str]
    ) -> None:
        self._given, self._choices, self._plan, self.without = problem, choices, plan, frozenset(without)
        self._limits, self._now = AllSizeLimits(problem), problem.past.now
        self._horizon = max([self._now, *(order.due for order in problem.orders if order.due is not None)])
        begun = {name for name, _ in problem.stores.begun}
        self._held = {
            size for size in held_sizes(problem) if size.order not in without or size.order in begun
        }
        self._sizes: dict[str, list[BatchSize]] = {}  # by order
        self._numbers: dict[str, int] = {}  # by product, the highest in a proposed order's name
        for product, number in map(proposed_parts, problem.order):
            self._numbers[product] = max(number, self._numbers.get(product, 0))
        self._replaced: dict[str, deque[str]] = {}  # by product, the proposed orders that are formed anew
        self._needs: dict[str, list[Need]] = {item: [] for item in problem.bill.items}
        self._supplies: list[Supply] = []
        self._left: dict[str, Pool] = {}
        self._lacking: dict[str, int] = {}
        self._count = 0
        self.short: dict[str, list[Need]] = {}
        """By bought item, the needs that it cannot meet."""
        for item, orders in orders_by_item(problem, problem.bill).items():
            self._net(item, orders)

    def again(self, without: Collection[str]) -> "_Netting":
        """Another pass without these orders, and without all that come after them by After."""
        names, waiting = set(without), list(without)
        while waiting:
            following = set(self._given.feeds.get(waiting.pop(), ())) - names
            names |= following
            waiting += following
        return _Netting(self._given, self._choices, self._plan, names)

    @property
    def problem(self) -> Problem:
        sizes = (size for own in self._sizes.values() for size in own)
        return replace(with_sizes(self._given, sizes), supplies=tuple(self._supplies))

    def to_leave_out(self) -> set[str]:
        """The least important orders that need what is short, about as many as it takes."""
        problem, found = self._given, set[str]()
        started, fixed = {name for name, _ in problem.stores.begun}, {row.order for row in problem.fixed}
        makers = (order for order in problem.orders if self._sizes.get(order.name))

        def freedom(order: Order) -> tuple[bool, bool]:
            return order.name not in started, order.name not in fixed

        ranked = sorted(makers, key=lambda order: (freedom(order), by_importance(order)))
        ranked = [
            o for o in reversed(ranked) if o.name not in self.without and (not o.proposed or o.name in fixed)
        ]
        for item, needs in self.short.items():
            missing, each = sum(need.amount for need in needs), self._content(item)
            users = [order for order in ranked if each.get(order.product)]
            if not users:
                raise MaterialLacking(
                    f"Work that is under way lacks {number_text(quantity_of(missing))} of {item}, for"
                    f" {needs[0].key[0]}. Add a delivery or a Lead time for {item}."
                )
            # The amounts are estimates, so a fixed order goes only in a later pass, if it still has to.
            for order in (order for order in users if freedom(order) == freedom(users[0])):
                found.add(order.name)
                missing -= amount_of(
                    each[order.product] * sum(s.quantity or 0 for s in self._sizes[order.name])
                )
                if missing <= 0:
                    break
        return found

    def _content(self, item: str) -> dict[str, float]:
        """How much of the item goes into one of each product."""
        bill, each = self._given.bill, {item: 1.0}
        for product in (product for product in reversed(bill.items) if product in bill.parts):
            each[product] = sum(row.amount * each.get(row.item, 0) for row in bill.parts[product])
        return each

    def to_take_back(self) -> set[str]:
        """The orders that were left out, but for which enough is left after all."""
        problem, found = self._given, set[str]()
        leftovers = Leftovers(self.problem, self._left) if self.without else None
        for order in sorted((o for o in problem.orders if o.name in self.without), key=by_importance):
            amount = self._lacking.get(order.name)
            is_fed = not any(name in self._lacking and name not in found for name in problem.feeders(order))
            if leftovers and amount is not None and is_fed and not leftovers.lacks(order, amount):
                leftovers.use(order, amount)
                found.add(order.name)
        return found

    def _net(self, item: str, orders: list[Order]) -> None:
        """Sizes one item's batches, supplies the steps that need it, and notes what the new batches need."""
        problem = self._given
        for order in orders:
            own = problem.sizes_of.get(order.name, ())
            is_kept = order.proposed and order.name not in self.without and self._kept(order) is not None
            self._sizes[order.name] = [size for size in own if size in self._held or is_kept]
        replaced = (o.name for o in orders if o.proposed and not self._sizes[o.name])
        self._replaced[item] = deque(name for name in replaced if name not in self.without)
        self._size_orders(item, orders)
        _, pool, lacking = allot(problem.stores, item, orders, self._sizes)
        self._lacking |= lacking
        self._left[item] = pool
        pegging = Pegging(problem, self._choices, item, pool, self._needs[item])
        proposed = [size for order in orders if order.proposed for size in self._sizes[order.name]]
        if item in problem.recipes:
            pegging.use_what_there_is()
            proposed = list(self._still_needed(proposed, pool))
            limits, style = self._limits.of(item), self._choices.style_of(item)
            turn = self._turn(item, limits, style)
            room = limits.good(max(turn)) if max(turn) < math.inf else 2**200
            pegging.propose(partial(self._propose, item, turn, proposed), room, self._horizon - self._now)
        else:
            pegging.buy()
        self._supplies += pegging.supplies
        if short := pegging.short:
            self.short[item] = short
        for order in (order for order in orders if not order.proposed):
            self._add_needs(order, self._sizes[order.name], pegging)
        for size in proposed:
            self._add_needs(Order(size.order, item, proposed=True), [size], pegging)

    def _kept(self, order: Order) -> list[BatchSize] | None:
        """The order's batches of the earlier plan that have not begun, if they may stay as they are."""
        loose = [size for size in self._given.sizes_of.get(order.name, ()) if size not in self._held]
        limits = self._limits.of(order.product, order.recipe)
        fit = all(size.quantity is not None and limits.allows(size.quantity) for size in loose)
        return loose if loose and fit and order.product not in self._choices.anew else None

    def _size_orders(self, item: str, orders: list[Order]) -> None:
        """Gives the item's orders their batches.

        Work orders make all that they lack; the others use stock first.
        """
        problem = self._given
        made = [o for o in orders if not o.proposed and o.name not in self.without and problem.recipe(o)]
        wanted = offer(problem.stores, item, orders, self._sizes).open
        for order in made:
            if not order.quantity and not self._sizes[order.name]:
                self._sizes[order.name].append(BatchSize(order.name, item, 1, None))
            elif order.make and wanted[order.name]:
                self._make(order, wanted[order.name])
        _, wanted, pool, _ = offer(problem.stores, item, orders, self._sizes)
        there, group = sum(pool.values()), list[Order]()
        for order in sorted((order for order in made if wanted[order.name]), key=by_due):
            if group and not self._joins(group, order, wanted):
                there += self._make(group[0], sum(wanted[member.name] for member in group))
                group = []
            taken = min(there, wanted[order.name])
            there, wanted[order.name] = there - taken, wanted[order.name] - taken
            group += [order] * bool(wanted[order.name])
        if group:
            self._make(group[0], sum(wanted[member.name] for member in group))

    def _joins(self, group: list[Order], order: Order, wanted: dict[str, int]) -> bool:
        """Whether the order is made in the batches of the group's first."""
        problem, first = self._given, group[0]
        is_alike = problem.grade[first.name] == problem.grade[order.name] and first.recipe == order.recipe
        is_tied = any(each.after or each.name in problem.feeds for each in (first, order))
        if not is_alike or is_tied or order.release > max(first.release, self._now) or self._kept(order):
            return False
        if not problem.may_merge(first, order):
            return False
        if kept := self._kept(first):
            return sum(wanted[member.name] for member in (*group, order)) <= sum(
                map(problem.stores.output, kept)
            )
        reach = min(self._choices.style_of(order.product, each.name).reach for each in (first, order))
        window = problem.rules_of(order.product).merge_within or 0
        return bool(reach) and (order.due or 0) - (first.due or 0) <= reach * window

    def _make(self, order: Order, amount: int) -> int:
        """Gives the order batches for so much, and returns their surplus."""
        limits, own = self._limits.of(order.product, order.recipe), self._sizes[order.name]
        quantities = [size.quantity or 0 for size in self._kept(order) or ()]
        surplus = sum(map(limits.good, quantities)) - amount
        is_least = all(limits.raised(0) >= quantity for quantity in quantities)
        if surplus < 0 or (surplus > DUST and not (is_least and surplus < limits.good(quantities[-1]))):
            style = self._choices.style_of(order.product, order.name)
            quantities = self._split(
                order.product, limits, self._turn(order.product, limits, style), amount, style
            )
        own += [BatchSize(order.name, order.product, at, q) for at, q in enumerate(quantities, len(own) + 1)]
        return sum(map(limits.good, quantities)) - amount

    def _split(
        self, item: str, limits: SizeLimits, turn: Sequence[float], amount: int, style: BatchingStyle
    ) -> list[float]:
        parts = min(style.parts, limits.unit_count) if self._given.is_free_to_split else 1
        quantities = limits.split(amount, turn, parts)
        self._count += len(quantities)
        if self._count > MOST_BATCHES:
            raise InputError(
                f"With those of {item}, the book takes more than {MOST_BATCHES:,} batches."
                " Check that Max batch, Amount and Quantity are in the same measure, or plan it in parts."
            )
        return quantities

    def _turn(self, item: str, limits: SizeLimits, style: BatchingStyle) -> list[float]:
        """The sizes up to which the item's batches are filled, one after the other."""
        problem = self._given
        if not problem.is_free_to_split:
            return [limits.largest]
        most = limits.in_time
        for row in problem.bill.parts.get(item, ()) if style.follows else ():
            if row.item in problem.recipes:
                bulk = self._limits.of(row.item)
                largest = max(bulk.turn(self._choices.style_of(row.item).vessels))
                most = min(most, quantity_of(bulk.good(largest)) / row.amount) if largest < math.inf else most
        return [limits.lowered(min(size, whole_pieces(most))) for size in limits.turn(style.vessels)]

    def _still_needed(self, proposed: list[BatchSize], pool: Pool) -> Iterator[BatchSize]:
        """The proposed orders of the earlier plan, each shrunk to what is drawn on it.

        An unused one is dropped.
        """
        for size in proposed:
            limits, source = self._limits.of(size.product), Source.of(size)
            if size in self._held or pool.get(source, 0) <= DUST or len(self._sizes[size.order]) > 1:
                yield size
                continue
            used = limits.good(size.quantity or 0) - pool.pop(source)
            self._sizes[size.order] = [replace(size, quantity=limits.size_for(used))] if used else []
            pool |= {source: rest} if used and (rest := limits.good(limits.size_for(used)) - used) else {}
            yield from self._sizes[size.order]

    def _propose(
        self, item: str, turn: Sequence[float], proposed: list[BatchSize], amount: int
    ) -> list[tuple[BatchSize, int]]:
        limits, found = self._limits.of(item), []
        for quantity in self._split(item, limits, turn, amount, self._choices.style_of(item)):
            proposed.append(size := BatchSize(self._new_name(item), item, 1, quantity))
            self._sizes[size.order] = [size]
            found.append((size, limits.good(quantity)))
        return found

    def _new_name(self, item: str) -> str:
        """A name for a proposed order. One that replaces an order of the earlier plan takes over its name."""
        if replaced := self._replaced.get(item):
            return replaced.popleft()
        self._numbers[item] = self._numbers.get(item, 0) + 1
        return proposed_name(item, self._numbers[item])

    def _add_needs(self, order: Order, sizes: Sequence[BatchSize], pegging: Pegging) -> None:
        """Notes what these batches need of their components, and about when.

        Each step is taken to start when the earlier plan has it, or else just in time for the due date.
        """
        problem, choices = self._given, self._choices
        if order.product not in problem.bill.parts:
            return
        recipe = problem.recipe(order)
        lengths = [_lengths(problem, recipe, size.quantity) for size in sizes]
        ahead, behind = 0, sum(map(max, lengths))  # the order's other batches, at its slowest step
        for size, times in zip(sizes, lengths, strict=True):
            behind, due = behind - max(times), order.due
            end = (self._horizon if due is None else due) - behind
            if (served := pegging.groups.get(Source.of(size))) and served.needs:
                dues = (need.due for need in served.needs if need.due is not None)
                first = min(need.time for need in served.needs)
                end = first if is_for_stock(order) else min(end, first)
                due = min([*dues, *([] if due is None else [due])], default=None)
            start = max(end - sum(times), max(self._now, order.release) + ahead) + choices.shifts.get(
                order.name, 0
            )
            ahead += max(times)
            for row in problem.bill.parts[order.product]:
                key = order.name, (place := min(row.place, len(recipe))), size.batch
                is_known = size in problem.sizes_of.get(order.name, ())
                amount = amount_of(
                    ((problem.quantity_in(*key) if is_known else size.quantity) or 0) * row.amount
                )
                if amount and key not in problem.past.steps:
                    reach = choices.style_of(row.item, order.name).reach
                    soonest = max(self._now, order.release)
                    need = Need(
                        key, amount, start + sum(times[: place - 1]), soonest, times[place - 1], due, reach
                    )
                    self._needs[row.item].append(self._as_planned(need) if is_known else need)

    def _as_planned(self, need: Need) -> Need:
        row, step = self._given.fixed_rows.get(need.key), self._plan and self._plan.step.get(need.key)
        if row and row.start is not None:
            return replace(need, time=row.start, is_fixed=True)
        is_moved = need.key[0] in self._choices.shifts
        return replace(need, time=max(self._now, step.start)) if step and not is_moved else need


def _lengths(problem: Problem, recipe: Recipe, quantity: float | None) -> list[int]:
    """The working time of each step, on its fastest unit."""
    return [min(problem.length(way, quantity) for way in step.ways.values()) for step in recipe]
