"""The paper's claims, each tested on the runs of a study. All are orderings."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from mmsp_core.model.measures.figures import Score
from mmsp_core.solvers.study.runs import Run, Study, StudyBook
from mmsp_core.solvers.study.tables import best_at, statistics_of

_NONE = Score(float("inf"), float("inf"))  # no schedule is worse than any


class Verdict(NamedTuple):
    claim: str
    verdict: str
    evidence: str


Measure = Callable[[list[Run], list[Run]], Score | float]
"""Of a method's runs on a book, given its rival's. Smaller is better."""


def _statistic(name: str) -> Measure:
    def measure(runs: list[Run], _: list[Run]) -> Score | float:
        found = statistics_of([run.score for run in runs])
        complete = found and (name == "best" or all(run.score for run in runs))
        if name == "deviation":
            return round(found.deviation or 0, 7) if found and complete else float("inf")
        return getattr(found, name) if complete else _NONE

    return measure


def _early_mean(runs: list[Run], rivals: list[Run]) -> Score:
    generation = min(run.generations for run in runs + rivals) // 2
    scores = [best_at(run, "generation", generation) for run in runs]
    found = statistics_of(scores)
    return found.mean if found and all(scores) else _NONE


def _generation_seconds(runs: list[Run], _: list[Run]) -> float:
    return fmean(run.seconds / max(1, run.generations) for run in runs)


def ordering(
    claim: str, study: Study, books: Sequence[StudyBook], pair: tuple[str, str], measure: Measure
) -> Verdict:
    """The claim is that the first of the pair has the smaller measure."""
    sides: dict[str, list[str]] = {"Yes": [], "Tie": [], "No": []}
    for book in books:
        first, second = (study.runs_of(book.name, key) for key in pair)
        ours, theirs = measure(first, second), measure(second, first)
        sides["Tie" if ours == theirs else "Yes" if ours < theirs else "No"].append(book.name)  # type: ignore[operator]
    return _judged(claim, sides)


def always_the_best(claim: str, study: Study, books: Sequence[StudyBook]) -> Verdict:
    sides: dict[str, list[str]] = {"Yes": [], "No": []}
    for book in books:
        best = min(run.score or _NONE for run in study.runs if run.book == book.name)
        runs = study.runs_of(book.name, "nr-ga") + study.runs_of(book.name, "nr-caga")
        sides["Yes" if all(run.score == best for run in runs) else "No"].append(book.name)
    return _judged(claim, sides)


def _judged(claim: str, sides: dict[str, list[str]]) -> Verdict:
    verdict = "Does not hold" if not sides["Yes"] else "Holds in part" if sides["No"] else "Holds"
    return Verdict(
        claim, verdict, " ".join(f"{side}: {', '.join(books)}." for side, books in sides.items() if books)
    )


def method_claims(study: Study, books: Sequence[StudyBook]) -> list[Verdict]:
    """Those that the paper draws from both tables."""
    chain = ("nr-caga", "nr-ga")
    claims: list[tuple[str, tuple[str, str], Measure]] = [
        ("GA's mean is better than MILP", ("nr-ga", "milp"), _statistic("mean")),
        ("CAGA's mean is better than MILP", ("nr-caga", "milp"), _statistic("mean")),
        *(
            (f"CAGA's {name} is better than GA's", chain, _statistic(name))
            for name in ("best", "worst", "mean")
        ),
        ("CAGA converges in fewer generations than GA", chain, _early_mean),
        ("A generation takes GA less time than CAGA", ("nr-ga", "nr-caga"), _generation_seconds),
    ]
    return [ordering(claim, study, books, pair, measure) for claim, pair, measure in claims]


def size_claims(study: Study) -> list[Verdict]:
    small = [book for book in study.books if len(book.problem.orders) <= 10]
    large = [book for book in study.books if len(book.problem.orders) > 10]
    rules, chain = ("nr-ga", "or-ga"), ("nr-caga", "nr-ga")
    return [
        ordering(
            "The new rule's best is better than the old rule's", study, study.books, rules, _statistic("best")
        ),
        always_the_best("Up to 10 orders, every run with the new rule finds the table's best", study, small),
        *method_claims(study, large),
        ordering("CAGA's runs vary less than GA's", study, large, chain, _statistic("deviation")),
    ]
