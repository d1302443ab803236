"""The figures of a schedule, and the objectives that rank schedules by them."""

from dataclasses import dataclass
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendars, total
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.rules.links import serving_steps
from mmsp_core.model.rules.timeline import unit_steps, waits
from mmsp_core.model.schedule import Schedule


class Objective(NamedTuple):
    """What a search minimises. With `lateness_first`, its figure only ranks equally late schedules."""

    goal: str  # in a planner's words
    label: str  # of the figure that it minimises
    figure: str  # the field of Figures
    lateness_first: bool


OBJECTIVES = {
    "flow-time": Objective("On time, with the least stock", "Flow time", "flow_time", True),
    "tardiness": Objective("As little lateness as possible", "Weighted lateness", "tardiness", False),
    "earliness": Objective("On time, finishing close to the due dates", "Earliness", "earliness", True),
    "changeover": Objective("On time, with the least changeover", "Changeover time", "changeover", True),
    "makespan": Objective("Finish everything as early as possible", "Last end", "makespan", False),
    "safe": Objective("On time, with room for surprises", "Changeover time", "changeover", True),
}


class Score(NamedTuple):
    """What an objective minimises, in time units. Scores compare as tuples: smaller is better."""

    lateness: float  # weighted tardiness where it ranks first, else 0
    value: float  # the objective's own figure

    def rounded(self) -> "Score":
        """Without the noise of floating-point sums, so that equal schedules compare equal."""
        return Score(round(self.lateness, 7), round(self.value, 7))


class Outcome(NamedTuple):
    """How one order fares, in milliseconds."""

    order: Order
    start: int
    end: int
    is_made: bool = True  # False where stock or deliveries serve it wholly; it then has no flow to count

    @property
    def due(self) -> int:
        return self.end if self.order.due is None else self.order.due

    @property
    def tardiness(self) -> int:
        return max(0, self.end - self.due)

    @property
    def earliness(self) -> int:
        return max(0, self.due - self.end) * self.is_made

    @property
    def flow_time(self) -> int:
        return (max(self.due, self.end) - self.start) * self.is_made


@dataclass(frozen=True)
class Figures:
    """Totals over the open orders, in the book's time unit. Those of units count what is still to come."""

    on_time: int  # orders that are not late, the undated ones among them
    late: int
    tardiness: float  # weighted
    flow_time: float
    earliness: float  # also the time that finished orders wait for their due date
    changeover: float  # without the units' fixed setup
    makespan: float
    waiting: float  # between steps
    idle: float  # working time between a unit's batches in which it is empty and not being prepared
    utilisation: float  # processing, as a share of each unit's working time from first batch to last
    finished: int = 0  # orders that are done, and count in no other figure
    finished_late: int = 0
    undated: int = 0  # orders without a due date
    unplanned: int = 0  # orders that are left out for want of material or a place; they count nowhere else

    @property
    def dated(self) -> int:
        """The orders that have a due date. Only these are shown to a planner as on time or late."""
        return self.dated_on_time + self.late

    @property
    def dated_on_time(self) -> int:
        return self.on_time - self.undated

    @property
    def punctuality(self) -> str:
        """In words, such as: 46 of 56 orders on time. 33 more have no due date."""
        short = f" {self.unplanned:,} more cannot be planned." * bool(self.unplanned)
        if not self.dated:
            none = "No order can be planned." if short else "No order is open."
            return f"No order has a due date.{short}" if self.undated else none
        more = f" {self.undated:,} more {'has' if self.undated == 1 else 'have'} no due date."
        count = (
            f"{self.dated_on_time:,} of {self.dated:,} {'order' if self.dated == 1 else 'orders'} on time."
        )
        return count + more * bool(self.undated) + short

    def score(self, objective: str) -> Score:
        goal = OBJECTIVES[objective]
        return Score(self.tardiness if goal.lateness_first else 0.0, getattr(self, goal.figure)).rounded()


def outcomes(problem: Problem, schedule: Schedule, finished: bool = False) -> list[Outcome]:
    """How each open order fares in the schedule, in the book's order. With `finished`, each finished one."""
    found = []
    for order in filter(problem.counts, problem.orders):
        if (order.name in problem.finished) == finished:
            steps, arrival = serving_steps(problem, schedule, order.name), problem.arrival(order)
            if steps:
                end = max(step.end for step in steps) + problem.rest(order)
                found.append(Outcome(order, steps[0].start, end if arrival is None else max(end, arrival)))
            elif arrival is not None and not problem.serving(order):
                found.append(Outcome(order, arrival, arrival, is_made=False))
    return found


def figures(problem: Problem, schedule: Schedule) -> Figures:
    """Adds up the figures of a schedule."""
    number = problem.clock.to_number
    orders = outcomes(problem, schedule)
    facts, done = problem.past.steps, outcomes(problem, schedule, finished=True) if problem.progress else []
    runs = [
        b
        for row in unit_steps(problem, schedule).values()
        for b in row
        if b.is_leader and b.step.key not in facts
    ]
    late = sum(outcome.tardiness > 0 for outcome in orders)
    working = sum(batch.working for batch in runs)
    idle = total(span for batch in runs for span in batch.idle)
    calendars = Calendars(problem)
    blocked = sum(
        calendars[b.step.unit].working_time(b.step.end, b.vacated) for b in runs if b.vacated > b.step.end
    )
    manned = working + idle + blocked + sum(batch.preparation for batch in runs)
    manned += sum(
        len(b.interruptions) * problem.unit[b.step.unit].clean_time for b in runs if b.interruptions
    )
    return Figures(
        on_time=len(orders) - late,
        late=late,
        tardiness=number(sum(outcome.order.weight * outcome.tardiness for outcome in orders)),
        flow_time=number(sum(outcome.flow_time for outcome in orders)),
        earliness=number(sum(outcome.earliness for outcome in orders)),
        changeover=number(sum(batch.changeover for batch in runs)),
        makespan=number(max((outcome.end for outcome in orders), default=0)),
        waiting=number(sum(wait.end - wait.start for wait in waits(problem, schedule) if wait.next_step)),
        idle=number(idle),
        utilisation=working / manned if manned else 0.0,
        finished=len(done),
        finished_late=sum(outcome.tardiness > 0 for outcome in done),
        undated=sum(outcome.order.due is None for outcome in orders),
        unplanned=len(problem.allotment.lacking) + len(problem.aside.orders),
    )
