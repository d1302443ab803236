"""The paper's two comparisons of its old assignment rule with its new one, as background jobs.

In the first, both rules turn the same order sequences into schedules. In the second, each gets a search.
"""

from dataclasses import dataclass, replace

from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Point, Result
from mmsp_core.people.accounts import Accounts
from mmsp_core.people.roles import OWNER, PLAN, Person
from mmsp_core.planning.compare import Comparison, Rows, compare, comparison_sheets
from mmsp_core.planning.given import Given
from mmsp_core.planning.jobs import QUEUE, Job
from mmsp_core.planning.runs import submit_run, wait_until_prepared
from mmsp_core.planning.store.recorder import Destination

_NAMES = {"old": "Old rule", "new": "New rule"}
_EXPERIMENT = "A test of one rule"
_TITLES = (_NAMES["old"], _NAMES["new"])


@dataclass(frozen=True)
class RuleComparison:
    """The jobs of one comparison, which may still be running."""

    problem: Problem
    options: Options
    decoding: Job[Comparison | None]  # the same order sequences under each rule
    runs: dict[str, Job[Result]]  # by rule, its search

    @property
    def jobs(self) -> list[Job]:
        return [self.decoding, *self.runs.values()]

    @property
    def histories(self) -> dict[str, tuple[Point, ...]]:
        """How each search has progressed. The new rule is first, so that all charts colour it alike."""
        runs = reversed(self.runs.items())
        return {_NAMES[rule]: job.snapshot.points if job.snapshot else () for rule, job in runs}

    def optimised(self) -> Comparison | None:
        """The results of the two searches side by side, or None until both have ended."""
        old, new = self.runs["old"].value, self.runs["new"].value
        return compare(old, new, _TITLES) if old and new else None

    def sheets(self) -> dict[str, Rows]:
        found = {}
        for prefix, comparison in (("Same sequences", self.decoding.value), ("Optimised", self.optimised())):
            for name, rows in comparison_sheets(comparison).items() if comparison else ():
                found[f"{prefix}, {name.lower()}"] = rows
        search: Rows = [["Rule", "Seconds", "Best: weighted lateness first", "Best: the goal's figure"]]
        for name, points in self.histories.items():
            search += [[name, round(point.seconds, 2), *point.best] for point in points if point.best]
        options = self.options
        settings: Rows = [["Setting", "Value"], ["Objective", options.objective], ["Method", options.method]]
        settings += [["Seed", str(options.seed)], ["Seconds for each rule", options.time_limit]]
        settings += [["Chain size", options.chain_size or "Automatic"]]
        settings += [[name, getattr(options, name)] for name in ("k1", "k2", "k3", "k4")]
        return {**found, "Convergence": search, "Settings": settings}


def submit_rule_comparison(
    problem: Problem, settings: Options, seconds: float, tables: Given | None = None, by: Person = OWNER
) -> RuleComparison:
    """Starts both comparisons, with `seconds` for each rule's search.

    The search is the published CAGA, in which the rule alone places the batches. Our local search would blur
    the difference. The goal, seed, chain size and k1 to k4 are those of `settings`. The stop rule is off, so
    that both rules use the whole budget. The planner's `tables` are saved with both plans.
    """
    Accounts().check(by, PLAN)
    workers = max(1, QUEUE.slots // len(_NAMES))
    options = replace(
        settings, method="caga", time_limit=seconds, generations=None, workers=workers, stop_generations=0
    )

    def decode(job: Job[Comparison | None]) -> Comparison | None:
        return _same_sequences(problem, options) if wait_until_prepared(job.stop_signal, problem) else None

    decoding = QUEUE.submit(decode)
    runs = {
        rule: submit_run(
            problem, replace(options, rule=rule), to=Destination(name, tables, _EXPERIMENT, by=by)
        )
        for rule, name in _NAMES.items()
    }
    return RuleComparison(problem, options, decoding, runs)


def _same_sequences(problem: Problem, options: Options) -> Comparison:
    from mmsp_core.solvers.paper.rules import same_sequences

    schedules = same_sequences(problem, options.objective, options.seed)
    old, new = (
        Result(
            problem=problem,
            options=replace(options, rule=rule),
            status="feasible" if schedules[rule] else "not-found",
            schedule=schedules[rule],
        )
        for rule in _NAMES
    )
    return compare(old, new, _TITLES)
