"""Matches the steps of an order's old route with those of its new one, where a new book has changed it."""

from dataclasses import replace
from difflib import SequenceMatcher

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.route import Recipe
from mmsp_core.model.schedule import Schedule


def new_places(old: Problem, new: Problem, order: Order) -> dict[int, int]:
    """The new place of each old step that both routes have. `order` is the new book's.

    If Mix, Pack becomes Mix, Test, Pack, this gives {1: 1, 2: 3}.
    """
    was, now = old.stages_in(old.recipe(old.order[order.name])), new.stages_in(new.recipe(order))
    if len(was) == len(now) and all({*a} & {*b} for a, b in zip(was, now, strict=True)):
        return {place: place for place in range(1, len(was) + 1)}
    blocks = SequenceMatcher(None, was, now, autojunk=False).get_matching_blocks()
    places = {a + at: b + at for a, b, size in blocks for at in range(1, size + 1)}
    for place, stages in enumerate(was, start=1):  # a step that has moved, or has other units now
        free = (
            at
            for at, others in enumerate(now, start=1)
            if {*stages} & {*others} and at not in places.values()
        )
        if place not in places and (found := next(free, None)):
            places[place] = found
    return places


def renumbered(old: Problem, new: Problem, schedule: Schedule) -> Schedule:
    """The old schedule with the places of the new book's routes. A step that is gone gets place 0."""
    places = {order.name: new_places(old, new, order) for order in new.orders if order.name in old.order}
    return Schedule(
        tuple(
            step._replace(place=places[step.order].get(step.place, 0)) if step.order in places else step
            for step in schedule.steps
        )
    )


def without_cut_steps(book: Problem, old: Problem, order: Order) -> Order:
    """The order without the finished steps that the old plan has cut from the start of its route.

    Saved plans of format 1 recorded progress in that way, and a new book must not bring those steps back.
    """
    was, recipe = old.order.get(order.name), book.recipe(order)
    if was is None or old.now is None or not was.recipe:
        return order
    rest = _rest_of(book, old, was.recipe, recipe)
    return order if rest == recipe else replace(order, recipe=rest)


def _rest_of(book: Problem, old: Problem, left: Recipe, recipe: Recipe) -> Recipe:
    """The end of `recipe` that corresponds to `left`, the steps that the old plan still had to run."""
    first, stages = {*old.stages_in(left)[0]}, book.stages_in(recipe)
    starts = (at for at in range(len(recipe)) if first.intersection(stages[at]))
    return recipe[min(starts, key=lambda at: abs(len(recipe) - at - len(left)), default=0) :]
