"""The figures that both the tables and the plots work out from stored rows."""

from collections.abc import Iterable
from statistics import fmean, variance

from benchmarks.results import Row

OURS, PEER = "MMSP Planner", "PyJobShop"
SOLVERS = {"ours": OURS, "peer": PEER}


def grouped(rows: Iterable[Row], key: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def has_plan(score: list[float] | str) -> bool:
    """Where a run has no score, the reason is stored in its place."""
    return not isinstance(score, str)


def gaps(rows: Iterable[Row], solver: str) -> list[float]:
    """In percent above the best known value, for the public instances on which the solver found a plan."""
    return [100 * (row[solver][1] / row["best known"] - 1) for row in rows if has_plan(row[solver])]


def loss(row: Row) -> tuple[float, float]:
    """By how many percent the mean is worse without a part of the search, and the standard error of that."""
    whole, without = row["with"], row["without"]
    error = (variance(whole) / len(whole) + variance(without) / len(without)) ** 0.5
    return 100 * (fmean(without) / fmean(whole) - 1), 100 * error / fmean(whole)
