"""What a study is to run, as the Study page asks for it."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import streamlit as st

from mmsp_core.model.clock import MINUTE, duration_text
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.notices import InputError
from mmsp_core.model.result import Options
from mmsp_core.planning.jobs import QUEUE, Job
from mmsp_core.planning.runs import wait_until_prepared
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.study.runs import (
    DEFAULT_RUNS,
    DEFAULT_VARIANTS,
    VARIANTS,
    Study,
    StudyBook,
    run_study,
    study_books,
)
from mmsp_ui.kept import kept
from mmsp_ui.state import workspace
from mmsp_ui.visitor import need_planner

METHODS_HELP = (
    "OR and NR are the old and the new assignment rule. GA is the plain genetic algorithm. CAGA is the "
    "published method, in which schedules (agents) on a ring compete, cross and learn; CAGA+ adds local "
    "search. MILP and CP-SAT are exact methods for small books, and run once."
)
_OWN = "Your data"


class Request(NamedTuple):
    books: list[StudyBook]
    variants: list[str]
    options: Options
    runs: int
    exact_seconds: float

    @property
    def summary(self) -> str:
        exact = len(self.books) * sum(VARIANTS[key].exact for key in self.variants)
        others = (len(self.books) * len(self.variants) - exact) * self.runs
        work = exact * self.exact_seconds + others * self.options.budget
        length = duration_text(max(1, round(work / QUEUE.slots / 60)) * MINUTE)
        return f"{exact + others:,} runs, {QUEUE.slots} at a time: up to about {length}."

    def submit(self) -> Job[Study | None]:
        def work(job: Job[Study | None]) -> Study | None:
            if not wait_until_prepared(job.stop_signal, *(book.problem for book in self.books)):
                return None
            return run_study(
                self.books,
                self.variants,
                self.options,
                runs=self.runs,
                exact_seconds=self.exact_seconds,
                on_progress=lambda study: setattr(job, "snapshot", study),
                stop=job.stop_signal,
            )

        need_planner()
        return QUEUE.submit(work)


def ask_request() -> Request:
    """Draws every field, then raises InputError if they make no study."""
    problem = workspace().problem
    sources = ({_OWN: lambda: problem} if problem else {}) | {s.title: s.problem for s in SAMPLES.values()}
    with st.grid(2, min_column_width=260):
        names = _field(
            st.multiselect, "Books", "books", [_OWN if problem else SAMPLES["paper"].title], options=sources,
            help="The data loaded on the Data page, and the samples.",
        )  # fmt: skip
        sizes = _field(
            st.text_input, "First n orders", "sizes", "", placeholder="All, or 5, 8, 12",
            help="Study the first 5, 8, 12... orders of each book, to see how the methods cope with size.",
        )  # fmt: skip
        variants = _field(
            st.multiselect, "Methods", "variants", list(DEFAULT_VARIANTS), options=VARIANTS,
            format_func=lambda key: VARIANTS[key].label,
            help=METHODS_HELP, wrap=True,
        )  # fmt: skip
        objective = _field(
            st.selectbox, "Goal", "objective", "flow-time", options=OBJECTIVES,
            format_func=lambda name: OBJECTIVES[name].goal,
        )  # fmt: skip
    options, runs, exact_seconds = _ask_effort(objective, any(VARIANTS[key].exact for key in variants))
    if not names or not variants:
        raise InputError("Choose at least one book and one method.")
    books = [book for name in names for book in study_books(name, sources[name](), _sizes(sizes))]
    return Request(books, variants, options, runs, exact_seconds)


def _ask_effort(objective: str, exact: bool) -> tuple[Options, int, float]:
    seconds = {"min_value": 0.1, "max_value": 86_400.0, "step": 1.0, "format": "%g"}
    with st.grid(5, min_column_width=150, vertical_alignment="bottom"):
        runs = _field(
            st.number_input, "Runs", "runs", DEFAULT_RUNS, min_value=1, max_value=1000,
            help="Of each method on each book, each with another seed.",
        )  # fmt: skip
        time_limit = _field(
            st.number_input, "Seconds a run", "seconds", 2.0, **seconds,
            help="On one core. GA and CAGA end sooner once their mean has settled.",
        )  # fmt: skip
        generations = _field(
            st.number_input, "Generations", "generations", None, value=None, min_value=0, max_value=10**9,
            placeholder="No limit",
            help="A generation is one round of a search. A run ends after so many, unless time is up first.",
        )  # fmt: skip
        exact_seconds = _field(
            st.number_input, "Seconds, if exact", "exact_seconds", 30.0, **seconds, disabled=not exact,
            help="For the one run of MILP and of CP-SAT.",
        )  # fmt: skip
        seed = _field(
            st.number_input, "First seed", "seed", 0, min_value=0, max_value=10**9,
            help="Starts the random choices. Each further run takes the next number.",
        )  # fmt: skip
    return (
        Options(objective=objective, time_limit=time_limit, generations=generations, seed=seed),
        runs,
        exact_seconds,
    )


def _field(widget: Callable[..., Any], label: str, name: str, default: Any, **arguments: Any) -> Any:
    return kept(widget, label, key=f"study.{name}", default=default, **arguments)


def _sizes(text: str) -> list[int]:
    words = re.findall(r"[^\s,;，]+", text)
    if not all(word.isdecimal() and len(word) < 10 for word in words):
        raise InputError(
            "First n orders takes whole numbers, such as 5, 8, 12. Leave it empty for all orders."
        )
    return [int(word) for word in words]
