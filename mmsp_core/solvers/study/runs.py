"""Planning and carrying out the runs of a study."""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from mmsp_core.model.measures.figures import Score
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Point
from mmsp_core.solvers.monitor import cores
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.study.executors import cluster_executor, local_executor


class Variant(NamedTuple):
    """A method with its assignment rule."""

    label: str
    method: str
    rule: str = "new"

    @property
    def exact(self) -> bool:
        return self.method in ("milp", "cpsat")


VARIANTS = {
    "milp": Variant("MILP", "milp"),
    "cpsat": Variant("CP-SAT", "cpsat"),
    "or-ga": Variant("OR+GA", "ga", "old"),
    "nr-ga": Variant("NR+GA", "ga"),
    "or-caga": Variant("OR+CAGA", "caga", "old"),
    "nr-caga": Variant("NR+CAGA", "caga"),
    "caga-plus": Variant("CAGA+", "caga-plus"),
}
DEFAULT_VARIANTS = ("or-ga", "nr-ga", "nr-caga", "caga-plus")
DEFAULT_RUNS = 30
MOST_RUNS = 100_000  # in one study


class StudyBook(NamedTuple):
    name: str
    problem: Problem


class Run(NamedTuple):
    book: str
    variant: str
    seed: int
    score: Score | None = None  # of a verified schedule
    optimal: bool = False
    seconds: float = 0.0
    generations: int = 0
    evaluations: int = 0
    improvements: tuple[Point, ...] = ()  # the points at which the best score changed
    remark: str = ""  # the verdict, or why the method refused the book


@dataclass(frozen=True)
class Study:
    books: tuple[StudyBook, ...]
    variants: tuple[str, ...]
    options: Options
    exact_seconds: float
    total: int  # runs planned
    runs: tuple[Run, ...] = ()  # those done, as they came in

    @property
    def cancelled(self) -> bool:
        """For a study that has ended: some runs are missing."""
        return len(self.runs) < self.total

    def runs_of(self, book: str, variant: str) -> list[Run]:
        runs = (run for run in self.runs if (run.book, run.variant) == (book, variant))
        return sorted(runs, key=lambda run: run.seed)


def study_books(name: str, problem: Problem, sizes: Iterable[int] = ()) -> list[StudyBook]:
    """Return the book's first n orders for each size n, or the whole book where there is no size."""
    books = []
    for size in sorted(set(sizes)):
        if not 1 <= size <= len(problem.orders):
            count = len(problem.orders)
            raise InputError(f"{name} has {count:,} orders, not {size:,}. Choose sizes from 1 to {count:,}.")
        orders = problem.orders[:size]
        kept = {order.name for order in orders}
        fixed = tuple(fixed for fixed in problem.fixed if fixed.order in kept)
        books.append(StudyBook(f"{name}, first {size}", replace(problem, orders=orders, fixed=fixed)))
    return books or [StudyBook(name, problem)]


def run_study(
    books: Sequence[StudyBook],
    variants: Sequence[str],
    options: Options,
    *,
    runs: int = DEFAULT_RUNS,
    exact_seconds: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    on_progress: Callable[[Study], None] | None = None,
    stop: threading.Event | None = None,
) -> Study:
    """Run every variant on every book. Each run has one core, the limits in `options`, and its own seed.

    The seeds count up from `options.seed`. As in the paper, an exact method runs once, for `exact_seconds`.
    `cluster` is the address of a Dask scheduler. After `stop`, the runs that had ended are returned.
    """
    variants = tuple(dict.fromkeys(variants))
    _check(books, variants, runs)
    exact = replace(
        options, generations=None, time_limit=options.time_limit if exact_seconds is None else exact_seconds
    )
    # Seed by seed, so that a study cut short has about as many runs of each method.
    planned = [
        (book, key, replace(exact if VARIANTS[key].exact else options, seed=options.seed + number))
        for number in range(runs)
        for book in books
        for key in variants
        if number == 0 or not VARIANTS[key].exact
    ]
    study = Study(tuple(books), variants, options, exact.budget, len(planned))
    stop = stop or threading.Event()
    with cluster_executor(cluster) if cluster else local_executor(workers or cores()) as executor:
        pending: set[Future[Run]] = {executor.submit(_run, *arguments) for arguments in planned}
        while pending and not stop.is_set():
            done, pending = wait(pending, timeout=0.1, return_when=FIRST_COMPLETED)
            for future in done:
                study = replace(study, runs=(*study.runs, future.result()))
                if on_progress:
                    on_progress(study)
    return study


def _check(books: Sequence[StudyBook], variants: Sequence[str], runs: int) -> None:
    if not books or not variants:
        raise InputError("A study needs at least one book and one method.")
    for key in variants:
        if key not in VARIANTS:
            raise InputError(f"There is no method {key!r}. Choose from: {', '.join(VARIANTS)}.")
    if len({book.name for book in books}) < len(books):
        raise InputError("Two books of the study have the same name. Rename one.")
    if not 1 <= runs * len(books) * len(variants) <= MOST_RUNS:
        raise InputError(f"A study has 1 to {MOST_RUNS:,} runs in all. Change the number of runs.")


def _run(book: StudyBook, key: str, options: Options) -> Run:
    variant = VARIANTS[key]
    try:
        result = solve(book.problem, replace(options, method=variant.method, rule=variant.rule, workers=1))
    except InputError as refusal:
        return Run(book.name, key, options.seed, remark=str(refusal))
    improvements = [next(points) for best, points in groupby(result.history, lambda p: p.best) if best]
    if result.score and (not improvements or improvements[-1].best != result.score):
        improvements.append(Point(result.seconds, result.generations, result.evaluations, result.score, None))
    return Run(
        book.name,
        key,
        options.seed,
        result.score,
        result.status == "optimal",
        result.seconds,
        result.generations,
        result.evaluations,
        tuple(improvements),
        result.verdict,
    )
