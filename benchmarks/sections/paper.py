"""Redoes the two tables of the paper on our samples, and tests the claims that it draws from them."""

from collections.abc import Iterator
from statistics import fmean

from benchmarks.results import Row
from benchmarks.sections.paper_claims import method_claims, size_claims
from benchmarks.settings import Settings
from mmsp_core.model.result import Options
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.study.runs import VARIANTS, Study, StudyBook, run_study, study_books
from mmsp_core.solvers.study.tables import statistics_of

_RESOURCES, _SIZES = "Table 1: lateness with shared resources", "Table 2: flow time by the number of orders"
_CASES = "I", "II", "III", "IV"  # each has one more of the sample's resources
_ORDERS = 5, 8, 10, 12, 16, 20, 24
_RUNS = 4
_LONGER_FOR_MILP = 3


def measure(settings: Settings) -> Iterator[Row]:
    def study(books: list[StudyBook], variants: list[str], objective: str) -> Study:
        return run_study(
            settings.some(books),
            variants,
            Options(objective=objective, time_limit=settings.seconds),
            runs=2 if settings.is_quick else _RUNS,
            exact_seconds=_LONGER_FOR_MILP * settings.seconds,
        )

    problem = SAMPLES["resources"].problem()
    names = [resource.name for resource in problem.resources]
    cases = [StudyBook(case, problem.without_resources(names[count:])) for count, case in enumerate(_CASES)]
    first = study(cases, ["milp", "nr-ga", "nr-caga"], "tardiness")
    yield from _rows(_RESOURCES, first)
    yield from ({"table": _RESOURCES, **verdict._asdict()} for verdict in method_claims(first, first.books))

    books = study_books("", SAMPLES["paper"].problem(), _ORDERS)
    sizes = [book._replace(name=str(len(book.problem.orders))) for book in books]
    second = study(sizes, ["milp", "or-ga", "nr-ga", "nr-caga"], "flow-time")
    yield from _rows(_SIZES, second)
    tested = (verdict for verdict in size_claims(second) if verdict.evidence)  # a quick run lacks large books
    yield from ({"table": _SIZES, **verdict._asdict()} for verdict in tested)


def _rows(table: str, study: Study) -> Iterator[Row]:
    for book in study.books:
        for key in study.variants:
            runs = study.runs_of(book.name, key)
            found = statistics_of([run.score for run in runs])
            yield {
                "table": table,
                "book": book.name,
                "method": VARIANTS[key].label,
                "runs": len(runs),
                "limit": study.exact_seconds if VARIANTS[key].exact else study.options.budget,
                "failed": sum(run.score is None for run in runs),
                "optimal": VARIANTS[key].exact and runs[0].optimal,
                **{name: found and getattr(found, name) for name in ("best", "worst", "mean", "deviation")},
                "seconds": round(fmean(run.seconds for run in runs), 1),
                "generations": round(fmean(run.generations for run in runs)),
            }
