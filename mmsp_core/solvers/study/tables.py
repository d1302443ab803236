"""A study's statistics: the paper's table and its mean convergence curves."""

from bisect import bisect_right
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Literal, NamedTuple

from mmsp_core.model.measures.figures import OBJECTIVES, Score
from mmsp_core.solvers.study.runs import VARIANTS, Run, Study

Axis = Literal["seconds", "generation"]
Table = list[list[str | float | None]]

LATENESS = ("Lateness of best", "Lateness of worst", "Mean lateness")  # columns, where some run is late
_CURVE_POINTS = 100


class Statistics(NamedTuple):
    """These cover the runs that found a schedule. Best and worst rank lateness first where the goal does."""

    best: Score
    worst: Score
    mean: Score
    deviation: float | None  # of the objective's own figure; one run has none


class CurvePoint(NamedTuple):
    at: float  # seconds or generations
    statistics: Statistics


def statistics_of(scores: Sequence[Score | None]) -> Statistics | None:
    found = [score for score in scores if score]
    if not found:
        return None
    values = [score.value for score in found]
    mean = Score(fmean(score.lateness for score in found), fmean(values)).rounded()
    return Statistics(min(found), max(found), mean, stdev(values) if len(values) > 1 else None)


def best_at(run: Run, axis: Axis, at: float) -> Score | None:
    """The run's best score so far. A run that has ended keeps its last."""
    count = bisect_right(run.improvements, at, key=lambda point: getattr(point, axis))
    return run.improvements[count - 1].best if count else None


def mean_curve(runs: Sequence[Run], axis: Axis = "seconds") -> list[CurvePoint]:
    """Return the mean curve from when every successful run has a schedule, so that all are in it."""
    runs = [run for run in runs if run.improvements]
    if not runs:
        return []
    first = max(getattr(run.improvements[0], axis) for run in runs)
    last = max(first, *(run.seconds if axis == "seconds" else run.generations for run in runs))
    # Closer together at the start, where the curve is steep.
    moments = [first + (last - first) * (step / _CURVE_POINTS) ** 2 for step in range(_CURVE_POINTS)] + [last]
    return [
        CurvePoint(at, statistics)
        for at in sorted(set(moments if axis == "seconds" else map(round, moments)))
        if (statistics := statistics_of([best_at(run, axis, at) for run in runs]))
    ]


def results_table(study: Study) -> Table:
    """A row for each book and method that has a run, header first."""
    header = ["Book", "Orders", "Method", "Runs", "Best", "Worst", "Mean", "Standard deviation", "Seconds"]
    late = any(run.score and run.score.lateness for run in study.runs)
    table: Table = [[*header, *(LATENESS if late else []), "Remark"]]
    for book in study.books:
        for key in study.variants:
            if not (runs := study.runs_of(book.name, key)):
                continue
            found = statistics_of([run.score for run in runs])
            values = (
                (found.best.value, found.worst.value, found.mean.value, found.deviation)
                if found
                else [None] * 4
            )
            lateness = [score and score.lateness for score in (found or [None] * 3)[:3]] if late else []
            seconds = round(fmean(run.seconds for run in runs), 2)
            names = (book.name, len(book.problem.orders), VARIANTS[key].label, len(runs))
            table.append([*names, *values, seconds, *lateness, _remark(runs)])
    return table


def study_sheets(study: Study) -> dict[str, Table]:
    """The tables of the Excel export, by sheet."""
    return {
        "Results": results_table(study),
        "Runs": _runs_table(study),
        "Curves": _curves_table(study),
        "Study settings": _settings_table(study),
    }


def _remark(runs: list[Run]) -> str:
    if len(runs) == 1 or not any(run.score for run in runs):
        return runs[0].remark
    counts = {
        "found no schedule": sum(not run.score for run in runs),
        "proven optimal": sum(run.optimal for run in runs),
    }
    remarks = [f"{count} of {len(runs)} {what}." for what, count in counts.items() if count]
    scores = [run.score for run in runs if run.score]
    return " ".join(remarks + ["Lateness ranks first."] * (min(scores).value > max(scores).value))


def _runs_table(study: Study) -> Table:
    goal = OBJECTIVES[study.options.objective]
    scores = ["Weighted lateness", goal.label] if goal.lateness_first else [goal.label]
    table: Table = [["Book", "Method", "Seed", *scores, "Seconds", "Generations", "Evaluations", "Remark"]]
    for book in study.books:
        for key in study.variants:
            for run in study.runs_of(book.name, key):
                score = (run.score or (None, None))[-len(scores) :]
                effort = (round(run.seconds, 3), run.generations, run.evaluations)
                table.append([book.name, VARIANTS[key].label, run.seed, *score, *effort, run.remark])
    return table


def _curves_table(study: Study) -> Table:
    table: Table = [
        ["Book", "Method", "Seconds", "Mean", "Standard deviation", "Best", "Worst", "Mean lateness"]
    ]
    for book in study.books:
        for key in study.variants:
            for at, (best, worst, mean, deviation) in mean_curve(study.runs_of(book.name, key)):
                values = (mean.value, deviation, best.value, worst.value, mean.lateness)
                table.append([book.name, VARIANTS[key].label, round(at, 3), *values])
    if not OBJECTIVES[study.options.objective].lateness_first:
        return [row[:-1] for row in table]
    return table


def _settings_table(study: Study) -> Table:
    settings = {
        name.replace("_", " ").capitalize(): value
        for name, value in vars(study.options).items()
        if name not in ("method", "rule", "workers")
    }
    settings["Time limit of exact methods"] = study.exact_seconds
    settings["Runs done"] = f"{len(study.runs):,} of {study.total:,}"
    settings |= {f"Time unit of {book.name}": book.problem.clock.unit for book in study.books}
    return [["Setting", "Value"], *([name, value] for name, value in settings.items())]
