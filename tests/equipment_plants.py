"""Books with equipment for the tests: worked ones from a few tables, and random ones with all rules."""

import random
from dataclasses import replace

from mmsp_core.model.clock import HOUR
from mmsp_core.model.records.equipment import ChangeoverRow, Connection, Usage
from mmsp_core.model.records.plant import Resource, ResourceUse
from mmsp_core.workbook.read import inspect
from tests.material_plants import files, random_materials
from tests.plants import hours, random_plant, with_process_rules

RULES = ("tanks", "loads", "cleaning", "pipes", "ahead", "once", "crew", "bins", "parts")


def reading(**tables):
    """Each table is its CSV text, with " | " between the rows."""
    return inspect(*files({name: text.replace(" | ", "\n") for name, text in tables.items()}))


def book(**tables):
    found = reading(**tables)
    assert found.problem, found.notices
    return found.problem


def times(schedule):
    """(order, unit, start, end) for each step, by start and in hours."""
    steps = sorted(schedule.steps, key=lambda step: (step.start, step.order))
    return [(step.order, step.unit, step.start / HOUR, step.end / HOUR) for step in steps]


def with_equipment(problem, seed, rules=RULES, chance=0.6):
    """The problem with each of these rules by that chance. Its orders must have quantities."""
    rng = random.Random(f"equipment {seed}")
    used = {rule for rule in rules if rng.random() < chance}

    def has(rule, chance):
        return rule in used and rng.random() < chance

    def time(low, high):
        return hours(rng.randint(2 * low, 2 * high) / 2)

    def unit(own):
        if has("loads", 0.4):
            most = rng.choice([30.0, 60.0]) * (10 if problem.components else 1)
            own = replace(own, max_load=most, load_by=rng.choice([None, "Family", "Family"]))
        if has("cleaning", 0.5):
            in_batches = rng.random() < 0.4
            limit = rng.randint(1, 3) if in_batches else time(2, 9)
            since = rng.choice([None, Usage(1 if in_batches else time(1, 4), in_batches)])
            own = replace(
                own, clean_after=Usage(limit, in_batches), clean_time=time(1, 2), run_since_clean=since
            )
            own = replace(own, can_pause=own.can_pause or rng.random() < 0.4)
        return own

    def way(own):
        if has("ahead", 0.8) and own.rate is None and not problem.components:
            own = own._replace(time=rng.choice([0, 0, time(0, 1)]), rate=rng.choice([2.0, 4.0, 10.0]))
        return own._replace(setup=own.setup or time(1, 2), setup_once=True) if has("once", 0.4) else own

    def step(own, is_last):
        wait = own.wait._replace(send_ahead=rng.choice([2.0, 4.0]) if has("ahead", 0.5) else None)
        if has("tanks", 0.7 if is_last else 0.15):
            wait = wait._replace(storage=True, until_emptied=True)
        return own._replace(ways={name: way(each) for name, each in own.ways.items()}, wait=wait)

    names = [own.name for own in problem.units]
    pipes = (
        Connection(source, target, rng.choice([0, time(0, 2)]))
        for source in names
        if has("pipes", 0.4)
        for target in names
        if target != source and rng.random() < 0.85
    )
    use, stage = [], rng.choice(problem.stages)
    if "crew" in used:
        use.append(ResourceUse("Cleaner", 1, stage=rng.choice([None, None, stage]), during=("changeover",)))
        use += [ResourceUse("Cleaner", 1, unit=rng.choice(names), lasts=rng.choice([None, HOUR]))] * has(
            "crew", 0.3
        )
    if "bins" in used:
        use.append(ResourceUse("Bin", 1, stage=stage, during=rng.choice([("wait",), ("run", "wait")])))
    if "parts" in used:
        places = [None, 1, min(2, max(map(len, problem.recipes.values())))]
        use.append(ResourceUse("Loader", 1, lasts=time(1, 2), place=rng.choice(places)))
    named = {
        ChangeoverRow("", scope, *pair): rng.choice(["Cleaner", "Fitter"])
        for scope, table in problem.changeovers.items()
        for pair, length in table.items()
        if length and has("crew", 0.3)
    }
    resources = (
        Resource(name, rng.choice([1, 1, 2]), held_in_pauses=rng.random() < 0.7)
        for name in dict.fromkeys([*(row.resource for row in use), *named.values()])
    )
    return replace(
        problem,
        units=tuple(map(unit, problem.units)),
        orders=tuple(replace(o, room=2.0) if has("loads", 0.2) else o for o in problem.orders),
        recipes={
            name: tuple(step(own, at == len(recipe)) for at, own in enumerate(recipe, start=1))
            for name, recipe in problem.recipes.items()
        },
        connections=tuple(pipes),
        resources=(*problem.resources, *resources),
        resource_use=(*problem.resource_use, *use),
        changeover_resources=named,
    )


def equipped_plant(seed, orders=5, stages=3, **more):
    """Seeds switch resources, calendars, fixed steps and routes on in every combination."""
    names = ("resources", "calendars", "fixed", "routes")
    switches = {name: bool(seed >> bit & 1) for bit, name in enumerate(names)}
    problem = random_plant(seed, orders=orders, stages=stages, units=3, forbidden=0.01, **switches)
    problem = with_process_rules(problem, seed, most_batches=2, wildcard_bans=False)
    if seed % 3:  # longest waits rule out many of these books, so most have none
        recipes = {
            name: tuple(step._replace(wait=step.wait._replace(most=None)) for step in recipe)
            for name, recipe in problem.recipes.items()
        }
        problem = replace(problem, recipes=recipes)
    return with_equipment(problem, seed, **more)


def equipped_materials(seed, orders=5, **more):
    return with_equipment(random_materials(seed, orders), seed, **more)
