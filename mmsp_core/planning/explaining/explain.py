"""Why an order is late, in plain sentences worked out from the schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from mmsp_core.model.clock import duration_text
from mmsp_core.model.measures.figures import Outcome, outcomes
from mmsp_core.model.obstacles.empty_plant import EmptyPlant
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.links import last_step
from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning.explaining.bottleneck import Strains
from mmsp_core.planning.explaining.delays import Cause, Delay, Delays
from mmsp_core.planning.explaining.main_cause import DEEPEST, TOO_LITTLE_TIME, cause_text, main_cause
from mmsp_core.planning.explaining.setbacks import Setbacks, is_mishap
from mmsp_core.planning.explaining.supplies import arrival_text

_NAMED = 3  # orders named in one sentence
_PHRASES: dict[Cause, str] = {
    "orders": "behind {}",
    "changeover": "for changeovers and setup",
    "resource": "for {}",
    "downtime": "for downtime",
    "shift": "outside working hours",
    "unavailable": "until the unit is available",
    "replan": "before the moment of replanning",
    "fixed": "for its fixed start",
    "idle": "while the unit stands idle",
    "overlap": "by starting too early, which breaks a rule",
    "feed": "for {}, which feeds it",
    "material": "until {}",
    "least wait": "for its least wait",
    "longest wait": "so that what follows can start in time",
    "blocked": "while {} cannot leave the unit",
    "rule": "for another rule of the plant",
    "tank": "while {} waits in the unit to be emptied",
    "cleaning": "for cleaning",
    "pipe": "on its way from {}",
    "load": "for {}, which shares its load",
    "crew": "until {} is free to prepare or clean the unit",
    "buffer": "until there is room in {} to wait afterwards",
    "parts": "so that it does not run out of the parts that are sent ahead",
}


@dataclass(frozen=True)
class Explanation:
    """Exactly: lateness = processing + the delays - allowed."""

    lateness: int
    allowed: int  # from its release to its due date
    processing: int
    delays: tuple[Delay, ...]
    late_alone: int  # how late it would be with the plant to itself, and with no setback
    sentences: tuple[str, ...]
    cause: str  # the main one, in a sentence that is the same for all orders that it holds up

    @property
    def text(self) -> str:
        """A line for each sentence."""
        return "\n".join(self.sentences)


class Explanations(NamedTuple):
    orders: dict[str, Explanation]  # the late ones, latest first
    bottleneck: str  # a sentence that names it; empty where one order is asked about

    def by_cause(self) -> dict[str, list[str]]:
        """The orders under their main causes. The cause of the most lateness comes first."""
        groups: dict[str, list[str]] = {}
        for name, explanation in self.orders.items():
            groups.setdefault(explanation.cause, []).append(name)
        return dict(sorted(groups.items(), key=lambda g: -sum(self.orders[name].lateness for name in g[1])))


def explain(problem: Problem, schedule: Schedule, only: slice | str = slice(None)) -> Explanations:
    """Explains all late orders, a slice of them (the latest come first), or the one that `only` names."""
    schedule = Schedule(
        tuple(s for s in schedule.steps if s.order in problem.order and s.unit in problem.unit)
    )
    schedule = numbered(problem, schedule)
    late = sorted((o for o in outcomes(problem, schedule) if o.tardiness), key=lambda o: -o.tardiness)
    rows, explained = unit_steps(problem, schedule), {}
    wanted = late[only] if isinstance(only, slice) else [o for o in late if o.order.name == only]
    if wanted:
        delays, setbacks = Delays(problem, schedule, rows), Setbacks(problem, schedule, rows)
        alone = EmptyPlant(_undisturbed(problem))
        explained = {o.order.name: _explanation(problem, o, delays, alone, setbacks) for o in wanted}
    return Explanations(
        explained, Strains(problem, schedule, rows).sentence if isinstance(only, slice) else ""
    )


def _undisturbed(problem: Problem) -> Problem:
    """The problem without its breakdowns, progress reports and fixed steps."""
    units = (replace(u, available_from=min(0, u.available_from)) if u.last_at else u for u in problem.units)
    downtime = tuple(down for down in problem.downtime if not is_mishap(problem, down))
    return replace(problem, units=tuple(units), downtime=downtime, progress=(), fixed=(), now=None)


def _describe(delay: Delay, is_split: bool) -> str:
    """The cause of a delay, worded to follow its length."""
    if delay.cause == "downtime" and delay.names:
        return f"for downtime ({delay.names[0]})"
    own = "its own other batches" if is_split else "its own earlier step"
    names = dict.fromkeys(own if name == delay.step.order else name for name in delay.names)
    if delay.unnamed:
        more = delay.unnamed + len(delay.names) - _NAMED
        return f"behind {', '.join(list(names)[-_NAMED:])} and {more:,} more batches"
    return _PHRASES[delay.cause].format(_listed(list(names)))


def _listed(names: Sequence[str]) -> str:
    """The last names, as those are the orders directly ahead."""
    if len(names) > _NAMED + 1:
        return f"{', '.join(names[-_NAMED:])} and {len(names) - _NAMED:,} more orders"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def _explanation(
    problem: Problem, outcome: Outcome, source: Delays, alone: EmptyPlant, setbacks: Setbacks
) -> Explanation:
    order = outcome.order
    if problem.arrival(order) == outcome.end:
        return _for_a_delivery(problem, outcome)
    ready = min(max(order.release, 0), outcome.start)  # a fixed start may precede both
    delays = source.of(order.name, ready)
    if rest := problem.rest(order):
        delays.append(Delay(last_step(problem, source.schedule, order.name), "least wait", rest))
    allowed, processing = outcome.due - ready, source.processing(order.name)
    late_alone = max(0, min(alone.end(order), outcome.end) - outcome.due)

    lost = sum(delay.time for delay in delays)
    takes = f"{duration_text(processing)} of processing" + (
        f" and {duration_text(lost)} of waiting" if lost else ""
    )
    origin = "its release" if ready == order.release > 0 else "its first step" if ready else "the plan start"
    had = (
        f"had {duration_text(allowed)} from" if allowed >= 0 else f"was due {duration_text(-allowed)} before"
    )
    count = len(problem.serving(order))
    which = f"the last of its {count:,} batches " * (count > 1)
    late, events = duration_text(outcome.tardiness), setbacks.of(order.name)
    sentences = [f"{order.name} ends {late} late: it {had} {origin}, and {which}takes {takes}."]
    sentences += [f"Setback: {event.text}." for event in events]
    if late_alone:
        how = "With these batches and supplies, it" if problem.chooses_batches else "It"
        least = duration_text(late_alone)
        sentences.append(f"{how} cannot be on time even alone in the plant, but would be {least} late.")
    sentences += [_at_step(list(group), problem) for _, group in groupby(delays, lambda d: d.step)]
    sentences += [
        text for delay in delays if delay.cause == "feed" for text in _feeder(problem, source, delay.names[0])
    ]
    cause = main_cause(problem, source, delays, events, outcome.tardiness, late_alone)
    return Explanation(
        outcome.tardiness, allowed, processing, tuple(delays), late_alone, tuple(sentences), cause
    )


def _for_a_delivery(problem: Problem, outcome: Outcome) -> Explanation:
    """Explains an order that is served by a delivery, and so ends when that arrives."""
    order, end = outcome.order, outcome.end
    supply = max(problem.allotment.to_orders[order.name], key=lambda row: row.source.moment)
    arrival = arrival_text(problem, supply.item, supply.source)
    why = f"it waits until {arrival}" if end else "it was due before the plan start"
    delay = Delay(Step(order.name, "", "", end, end), "material", end, (arrival,))
    sentence = f"{order.name} ends {duration_text(outcome.tardiness)} late: {why}."
    cause = cause_text(delay) if end else TOO_LITTLE_TIME
    return Explanation(outcome.tardiness, outcome.due, 0, (delay,), outcome.tardiness, (sentence,), cause)


def _feeder(problem: Problem, source: Delays, name: str) -> Iterator[str]:
    """Where it waits longest. It may have no due date, and so no explanation of its own.

    In a book that plans materials, it goes on to what that waits for, down to a delivery.
    """
    for _ in range(DEEPEST if problem.plans_materials else 1):
        delays = source.of(name, max(problem.order[name].release, 0))
        steps = [list(group) for _, group in groupby(delays, lambda delay: delay.step)]
        longest = max(steps, key=lambda group: sum(delay.time for delay in group), default=[])
        if sum(delay.time for delay in longest) > 0:
            yield _at_step(longest, problem, name)
        if not (name := next((delay.names[0] for delay in longest if delay.cause == "feed"), "")):
            return


def _at_step(delays: list[Delay], problem: Problem, who: str = "it") -> str:
    step = delays[0].step
    is_split = problem.is_split(step.order)
    where = (
        f"At {step.stage}"
        if problem.step_name(step.order, step.place, 0, step.stage) == step.stage
        else f"In step {step.place}"
    )
    where += f" ({step.unit})" * (where != f"At {step.unit}")
    lead = f"{where} {who} waits {duration_text(sum(delay.time for delay in delays))}"
    if len(delays) == 1:
        return f"{lead} {_describe(delays[0], is_split)}."
    parts = (
        f"{duration_text(d.time)} {_describe(d, is_split)}"
        for d in sorted(delays, key=lambda delay: -delay.time)
    )
    return f"{lead}: {'; '.join(parts)}."
