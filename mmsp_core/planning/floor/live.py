"""The live plan as all floor screens share it. It is loaded once for each revision, however many ask."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from mmsp_core.model.clock import MINUTE
from mmsp_core.model.measures import today
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import DONE
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Key
from mmsp_core.people.roles import Person
from mmsp_core.planning.floor.screen import Job, Screen, jobs_by_unit, screen_of
from mmsp_core.planning.replanning.reports import ProgressReport
from mmsp_core.planning.replanning.taps import PROBLEM, Tap, steps_of
from mmsp_core.planning.store import news
from mmsp_core.planning.store.database import Entry, PlanStore
from mmsp_core.planning.store.news import DOWN, TAP, OpenNews
from mmsp_core.samples import is_sample

_RECENT = 400  # so many of the plant's latest taps are loaded, and each screen shows its own


class Snapshot(NamedTuple):
    """One revision of the live plan, with all that has been reported since it was made."""

    entry: Entry
    plan: Result
    jobs: dict[str, list[Job]]  # by unit
    news: OpenNews
    reports: dict[Key, ProgressReport]
    recent: dict[str, Tap]  # by name, newest first; an update may have taken them in

    @property
    def follows_the_clock(self) -> bool:
        """Whether "now" is the computer's time.

        A sample and a book without dates keep their own time, and a tap then counts as made at its planned
        moment.
        """
        return self.plan.problem.clock.plan_start is not None and not is_sample(self.plan.problem)

    @property
    def now(self) -> int:
        problem = self.plan.problem
        return self.news.no_earlier_than_its_taps(
            today.present(problem) if self.follows_the_clock else problem.past.now
        )

    def screen(self, unit: str) -> Screen:
        return screen_of(self.plan, self.jobs[unit], self.reports, self.now)

    def breakdowns(self, unit: str) -> list[Downtime]:
        """The unit's breakdowns that the planner has entered since the last update, and are not over."""
        return [d for d in self.news.of(DOWN).values() if d.unit in (None, unit) and d.end > self.now]

    def open_problems(self, unit: str) -> dict[str, Tap]:
        taps = self.news.of(TAP).items()
        return {name: t for name, t in taps if (t.action, t.unit, t.is_withdrawn) == (PROBLEM, unit, False)}


class Floor:
    """What the floor screens can ask and do. One object serves them all, from any thread.

    Its methods raise InputError or StoreError with a sentence for the operator, or NotAllowed.
    """

    def __init__(self, store: PlanStore) -> None:
        self._store, self._lock = store, threading.Lock()
        self._snapshot: Snapshot | None = None

    def snapshot(self) -> Snapshot:
        """The live plan and its news. Only what has changed since the last call is read again."""
        with self._lock:
            entry, last_news = self._store.live_with_last_news()
            if entry is None:
                raise InputError(
                    "There is no live plan yet. This page fills in once the planner has made one."
                )
            known = self._snapshot if self._snapshot and self._snapshot.entry.id == entry.id else None
            if known is None or known.news.last < last_news:
                known = self._read(entry, known)
            self._snapshot = known._replace(entry=entry)  # it may have been renamed
            return self._snapshot

    def report(
        self,
        by: Person,
        name: str,
        action: str,
        unit: str,
        steps: Sequence[Key] = (),
        made: Sequence[float | None] = (),
        age: int = 0,
    ) -> None:
        """Stores a tap. The screen makes up a `name` for each, so one that is sent twice counts once.

        `age` is how long ago the tap was made, since a screen keeps its taps while it has no connection.
        """
        seen = self.snapshot()
        problem = seen.plan.problem
        tap = Tap(action, unit, tuple(steps), seen.now, tuple(made), who=by.name)
        if seen.follows_the_clock:
            since = problem.clock.from_date(today.wall_clock()) - age
            tap = tap._replace(moment=max(min(problem.past.now, 0), since // MINUTE * MINUTE))
        elif action != PROBLEM and (known := steps_of(seen.plan, tap)):
            tap = tap._replace(moment=known[0].end if action == DONE else known[0].start)
        news.tell_tap(self._store.path, by, problem.clock, name, lambda earlier: earlier or tap)

    def take_back(self, by: Person, name: str) -> None:
        self._change(by, name, is_withdrawn=True)

    def describe(self, by: Person, name: str, note: str) -> None:
        """Says what the problem is that was reported under this name."""
        self._change(by, name, note=" ".join(note.split()))

    def _change(self, by: Person, name: str, note: str = "", is_withdrawn: bool = False) -> None:
        def changed(tap: Tap | None) -> Tap:
            if tap is None:
                raise InputError("That report is not known. Its plan may have been deleted.")
            return tap._replace(note=note or tap.note, is_withdrawn=is_withdrawn or tap.is_withdrawn)

        news.tell_tap(self._store.path, by, self.snapshot().plan.problem.clock, name, changed)

    def _read(self, entry: Entry, known: Snapshot | None) -> Snapshot:
        plan, path = known.plan if known else self._store.load(entry.id), self._store.path
        if plan.schedule is None or plan.violations:
            raise InputError("The live plan breaks rules, so nobody should work to it. Ask the planner.")
        clock = plan.problem.clock
        waiting = news.open_news(path, entry.plan, entry.heard, clock, known.news if known else None)
        recent = news.last_taps(path, entry.plan, clock, _RECENT)
        jobs = known.jobs if known else jobs_by_unit(plan)
        return Snapshot(entry, plan, jobs, waiting, waiting.reports(plan), recent)
