"""Works out which steps have run by now: those reported, and the planned ones that the reports allow.

A step that nobody has reported is assumed to have run as planned. If A is reported to have left the mixer two
hours late, the batch that was planned behind it cannot have, and is open again.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.book.past import Past
from mmsp_core.model.book.progress import LocatedProgress
from mmsp_core.model.materials.ledger import Ledger
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import RUN
from mmsp_core.model.records.materials import DELIVERY, Supply
from mmsp_core.model.records.orders import (
    ABORTED,
    AS_PLANNED,
    DONE,
    END_ASSUMED,
    NOT_STARTED,
    RUNNING,
    SET_UP,
    Fact,
)
from mmsp_core.model.rules.capacity import overloads
from mmsp_core.model.rules.holds import need_of
from mmsp_core.model.rules.links import awaited_by, emptyings
from mmsp_core.model.rules.loads import load_of
from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.workbook.report import listed


class CarriedOut:
    """The record of what has run: a fact in `rows` for each started step, and the `aborted` runs.

    `problem` has the new book, with the working times and resources under which the plan ran. `earlier` are
    the old plan's own facts, each with its start and end. After a change to the record, call
    `reopen_impossible`. `progress` gives the result.
    """

    def __init__(
        self, problem: Problem, planned: Schedule, earlier: Sequence[Fact], reports: Sequence[Fact]
    ) -> None:
        self._problem, self._planned, self.now = problem, planned, problem.now or 0
        self._calendars, self._takers = Calendars(problem), dict[Key, list[Key]]()
        for tank, taker in emptyings(problem) if problem.equipment.has_tanks else ():
            self._takers.setdefault(tank, []).append(taker)
        self.aborted = [row for row in earlier if row.status == ABORTED]
        self.rows: dict[Key, Fact] = {
            step.key: self._with_plan(_row(step, AS_PLANNED))
            for step in planned.steps
            if step.start < self.now and step.place
        } | {row.key: row for row in earlier if row.status != ABORTED}
        self._expected, self._were_facts = dict(self.rows), {row.key for row in earlier}
        self.reported: set[Key] = set()
        self._rewritten: dict[Key, list[Step]] = {}  # by reported step, the earlier steps that it has moved
        self._work_left: dict[Key, int] = {}  # the working time that a paused batch still needs
        if reports:
            self._take_in(reports)
        self._reopened_on_purpose = {key for key in self._expected if key not in self.rows}
        self.reopen_impossible()

    @property
    def steps(self) -> dict[Key, Step]:
        return {key: _step(row) for key, row in self.rows.items()}

    @property
    def ruled_out(self) -> list[Step]:
        """The steps that should have begun by now but cannot have, though nobody has said so."""
        accounted_for = self.rows.keys() | self._reopened_on_purpose
        return [_step(row) for key, row in self._expected.items() if key not in accounted_for]

    @property
    def warnings(self) -> Iterator[Notice]:
        """A warning for each report so early that the batch's earlier steps must have run early too."""
        problem = self._problem
        for key, earlier in self._rewritten.items():
            step = _step(self.rows[key]) if key in self.rows else None
            if step is not None:
                names = listed([problem.name_of(other) for other in sorted(earlier, key=lambda s: s.place)])
                text = (
                    f"By the report, {step.order} began in {problem.name_of(step)} at"
                    f" {problem.clock.moment_text(step.start)}. So it is taken to have run earlier than"
                    f" planned in {names} too."
                )
                yield Notice(
                    "warning", text, "If the day or the time is wrong, report it again with its date."
                )

    @property
    def is_as_planned(self) -> bool:
        return self.steps == {key: _step(row) for key, row in self._expected.items()}

    def is_running(self, key: Key) -> bool:
        return self.rows[key].status == RUNNING or _step(self.rows[key]).end > self.now

    def abort(self, step: Step, end: int) -> None:
        """Records the step as aborted at `end`, or sooner if the next batch was in its unit by then."""
        end = min(
            [end, *(s.start for s in self.steps.values() if s.unit == step.unit and s.start > step.start)]
        )
        self.aborted.append(replace(self.rows.pop(step.key), end=max(step.start, end), status=ABORTED))
        self._reopened_on_purpose.update(
            (step.order, place, step.batch) for place in self._places_from(step.key)
        )

    def forget(self, step: Step) -> None:
        """Takes back a step that was only assumed to have begun."""
        del self.rows[step.key]

    def pause(self, step: Step, calendars: Calendars) -> None:
        """Lets the step wait out a stop and then do the rest of its work. `calendars` include the stop."""
        since, calendar = self.now if step.key in self.reported else step.start, calendars[step.unit]
        end = calendar.after(since, self._calendars[step.unit].working_time(since, step.end))
        self.rows[step.key] = replace(self.rows[step.key], end=end)
        self._work_left[step.key] = calendar.working_time(self.now, end)

    def progress(self) -> tuple[Fact, ...]:
        """The record as the rows of a Progress table.

        A running step states the work that is left instead of its end, so that new shifts apply to that
        alone.
        """

        def stated(key: Key, row: Fact) -> Fact:
            step = _step(row)
            if not self.is_running(key):
                return row
            left = self._work_left.get(key, self._calendars[step.unit].working_time(self.now, step.end))
            left = left if self._problem.unit[step.unit].can_pause else step.end - self.now
            return replace(
                row, end=None, remaining=left, status=row.status if row.status == AS_PLANNED else RUNNING
            )

        rows = sorted(self.rows.items(), key=lambda item: _step(item[1]).start)
        return (*(stated(key, row) for key, row in rows), *self.aborted)

    def _with_plan(self, row: Fact) -> Fact:
        if (step := self._planned.step.get(row.key)) is None:
            return row
        return replace(row, planned_unit=step.unit, planned_start=step.start, planned_end=step.end)

    def _places_from(self, key: Key) -> range:
        """The places of this step and of all later ones in its route."""
        return self._problem.places(self._problem.order[key[0]])[key[1] - 1 :]

    def _take_in(self, reports: Sequence[Fact]) -> None:
        """Writes the reports into the record, with the earlier steps of their batches that they imply."""
        problem = self._problem
        closed = [row for row in self.rows.values() if row.status == DONE]
        located = LocatedProgress(problem, reports, self._planned, {row.key: row for row in closed})
        _check_reports(problem, located, self.aborted)
        for row in (row for row in located.others if row.status == ABORTED):
            self._reported_aborted(row)
        located.steps.update(self._for_whole_loads(located.steps))
        firm = [
            row for key, row in self.rows.items() if row.status != AS_PLANNED and key not in located.steps
        ]
        past = Past(replace(problem, progress=(*firm, *located.steps.values()), fixed=()), self._planned)
        for name, place, batch in past.reopened:
            for at in self._places_from((name, place, batch)):
                self.rows.pop((name, at, batch), None)
        for key, step in past.steps.items():
            old, later = self.rows.get(key), past.steps.get((step.order, step.place + 1, step.batch))
            if key in located.steps:
                has_ended = located.steps[key].end is not None or located.steps[key].status == DONE
                status = RUNNING if key in past.running else DONE if has_ended or not later else END_ASSUMED
                self.reported.add(key)
            elif old and later and self._problem.has_send_ahead(key) and _step(old).start <= later.start:
                continue  # the next step has only begun with its first part
            elif key in past.implied:
                status = END_ASSUMED
                step = _step(old) if old and later and _step(old).end <= later.start else step
                self._note_if_rewritten(step, located)
            else:
                continue
            plan = old or self._with_plan(_row(step, status))
            made = located.steps[key].made if key in located.steps else None
            self.rows[key] = replace(
                plan,
                stage=step.stage,
                unit=step.unit,
                start=step.start,
                end=step.end,
                status=status,
                made=plan.made if made is None and status != RUNNING else made,
            )
        self._end_before_their_successors()

    def _for_whole_loads(self, reports: Mapping[Key, Fact]) -> dict[Key, Fact]:
        """Copies each report to the other batches of its load that were ready and have no report."""
        found = {}
        for key, row in reports.items() if self._problem.has_loads else ():
            planned = self._planned.step.get(key)
            if planned and row.unit == planned.unit and row.status != NOT_STARTED:
                for order, place, batch in (s.key for s in load_of(self._problem, self._planned, planned)):
                    is_ready = place == 1 or (order, place - 1, batch) in self.rows
                    was = self.rows.get((order, place, batch))
                    if is_ready and (order, place, batch) not in reports and not (was and was.status == DONE):
                        found[order, place, batch] = replace(
                            row, order=order, place=place, batch=batch, made=None
                        )
        return found

    def _note_if_rewritten(self, step: Step, located: LocatedProgress) -> None:
        """Notes for a warning that a later step's report makes this one start earlier than planned."""
        planned = self._planned.step.get(step.key)
        later = ((step.order, place, step.batch) for place in self._places_from(step.key))
        cause = next((key for key in later if key in located.steps), None)
        if planned and cause and step.start < planned.start:
            self._rewritten.setdefault(cause, []).append(step)

    def _reported_aborted(self, row: Fact) -> None:
        """Records an aborted run, but only once: a file of all progress so far repeats it every day."""
        if any(old.key == row.key and row.start in (None, old.start) for old in self.aborted):
            return
        run = self.rows.get(row.key) or self._with_plan(replace(row, start=self.now))
        start = run.start if row.start is None else row.start
        end = self.now if row.end is None else row.end
        self.aborted.append(
            replace(run, stage=row.stage, unit=row.unit, start=start, end=end, status=ABORTED)
        )
        for place in self._places_from(row.key):
            self.rows.pop((row.order, place, row.key[2]), None)

    def _end_before_their_successors(self) -> None:
        """Where a step's end is only assumed, ends it when the next on its unit or route has started."""
        firm = Schedule(tuple(_step(row) for row in self.rows.values() if row.status != AS_PLANNED))
        for steps in (*firm.by_unit.values(), *firm.by_batch.values()):
            for step, later in pairwise(steps):
                row = self.rows[step.key]
                is_ahead = later.key[::2] == step.key[::2] and self._problem.has_send_ahead(step.key)
                if row.status == END_ASSUMED and not is_ahead and step.start < later.start < _step(row).end:
                    self.rows[step.key] = replace(row, end=later.start)

    def reopen_impossible(self) -> None:
        """Takes back the assumed steps that the facts rule out, until all that are left are possible."""
        while keys := self._ruled_out_by_others() or self._without_material():
            for key in keys:
                self.rows.pop(key, None)

    def _ruled_out_by_others(self) -> list[Key]:
        return (
            []
            if self.is_as_planned
            else [*self._started_too_soon(), *self._without_room_on_their_unit()]
            or self._short_of_a_resource()
        )

    def _without_material(self) -> list[Key]:
        """The assumed steps that needed a delivery that has not come, or more than a batch has made."""
        problem, reported = (
            self._problem,
            {k[::2] for k, row in self.rows.items() if k in self.reported and row.made is not None},
        )

        def is_doubtful(supply: Supply) -> bool:
            source = supply.source
            is_gone = source.kind == DELIVERY and source not in problem.stores.pool(supply.item)
            return is_gone or source[2:] in reported

        assumed = (
            k for k, row in self.rows.items() if row.status == AS_PLANNED and k not in self._were_facts
        )
        doubtful = [key for key in assumed if any(map(is_doubtful, problem.supplies_to.get(key, ())))]
        if not doubtful:
            return []
        onward = {(key[0], place, key[2]) for key in doubtful for place in self._places_from(key)}
        certain = tuple(row for key, row in self.rows.items() if key not in onward)
        ledger = Ledger(
            replace(problem, progress=(*certain, *self.aborted), fixed=()), Schedule((*self.steps.values(),))
        )
        keys = (lack.draw.step.key for lack in ledger.lacks if lack.stale is None)
        return [key for key in keys if key in doubtful]

    def _started_too_soon(self) -> Iterator[Key]:
        """The assumed steps that wait for another step, which has now ended too late or not run at all."""
        problem, steps = self._problem, self.steps
        for key, step in sorted(steps.items(), key=lambda item: item[1].start):
            for other, wait in awaited_by(problem, step) if self.rows[key].status == AS_PLANNED else ():
                was, now = self._expected.get(other), steps.get(other)
                if (
                    was
                    and _step(was).start <= step.start
                    and (now is None or (now != _step(was) and now.end + wait.least > step.start))
                ):
                    del steps[key]
                    yield key
                    break

    def _without_room_on_their_unit(self) -> Iterator[Key]:
        """On each unit, the first assumed step that would not have fitted between the batches around it."""
        steps = self.steps
        planned = Schedule(tuple(map(_step, self._expected.values()))).by_unit
        before = {b.key: a for row in planned.values() for a, b in pairwise(row)}
        assumed = {id(step) for key, step in steps.items() if self.rows[key].status == AS_PLANNED}
        for row in Schedule((*steps.values(), *map(_step, self.aborted))).by_unit.values():
            last: Step | None = None
            is_shared = self._problem.unit[row[0].unit].max_load is not None
            for step, following in zip(row, [*row[1:], None], strict=True):
                if last and last.start == step.start and is_shared:
                    continue  # it goes with the first of its load
                if id(step) in assumed and (
                    (
                        following
                        and id(following) not in assumed
                        and step.start + is_shared <= following.start < step.end
                    )
                    or not self._could_follow(last, step, steps, last == before.get(step.key))
                ):
                    yield step.key
                    break
                last = step if last is None or step.end >= last.end else last

    def _could_follow(
        self, last: Step | None, step: Step, steps: Mapping[Key, Step], as_planned: bool
    ) -> bool:
        """Whether the unit was empty and changed over in time for `step`, after `last` had run on it.

        `as_planned` says that `last` ran before it just as the old plan had it, which needs no further proof.
        """
        problem, unit = self._problem, self._problem.unit[step.unit]
        left = last.end if last else None
        if (
            last
            and steps.get(last.key) is last
            and not problem.wait(problem.order[last.order], last.place).storage
        ):
            onward = (last.order, last.place + 1, last.batch)
            if onward not in steps:
                return False
            as_planned &= onward in self._expected and steps[onward] == _step(self._expected[onward])
            left = last.end if onward == step.key else max(last.end, steps[onward].start)
        for taker in self._takers.get(last.key, ()) if last and steps.get(last.key) is last else ():
            if taker != step.key and taker in self._expected:
                if taker not in steps:
                    return False
                as_planned &= steps[taker] == _step(self._expected[taker])
                left = max(left or 0, steps[taker].end)
        if as_planned:
            return True
        is_replaced = last is None or (unit.last_at is not None and last.end <= unit.last_at)
        changeover = problem.between(unit, None if is_replaced or not last else last.order, step.order)
        if changeover is None or left is None:
            return changeover is not None
        needed = changeover + problem.setup(
            problem.order[step.order], step.place, unit.name, step.batch, last
        )
        return left <= step.start and self._calendars[unit.name].working_time(left, step.start) >= needed

    def _short_of_a_resource(self) -> list[Key]:
        """At most one assumed step whose resource was held by a batch that ran at an unplanned time."""
        problem, steps = self._problem, self.steps
        moved = [
            s for key, s in steps.items() if key not in self._expected or s != _step(self._expected[key])
        ]
        firm = tuple(row for row in self.rows.values() if row.status != AS_PLANNED)
        for resource, moment, *_ in overloads(
            replace(problem, progress=firm, fixed=()), Schedule((*steps.values(),)), [RUN]
        ):
            holders = [
                step
                for step in steps.values()
                if step.start <= moment < step.end and need_of(problem, step, resource.name).run
            ]
            assumed = [
                step for step in holders if self.rows[step.key].status == AS_PLANNED and step not in moved
            ]
            if assumed and any(step in moved for step in holders):
                return [max(assumed, key=lambda step: step.start).key]
        return []


def facts_of(problem: Problem, now: int) -> list[Fact]:
    """The problem's facts, each with a start and an end, to be carried on to the later moment `now`.

    What was running is taken to go on as planned.
    """
    past = problem.past

    def carried(key: Key, row: Fact) -> Fact:
        step, status = past.steps[key], row.status if row.status in (AS_PLANNED, END_ASSUMED) else DONE
        if key in past.running and status != AS_PLANNED:
            status = RUNNING if now == past.now else END_ASSUMED
        return replace(row, start=step.start, end=step.end, remaining=None, status=status)

    aborted = zip((row for row in past.others if row.status != SET_UP), past.aborted, strict=True)
    return [
        *(carried(key, row) for key, row in past.rows.items()),
        *(replace(row, start=step.start, end=step.end) for row, step in aborted),
    ]


def _check_reports(problem: Problem, located: LocatedProgress, aborted: Sequence[Fact]) -> None:
    """Raises InputError for the reports that fit no step, or that lie in the future.

    `aborted` are the plan's own aborted runs. A breakdown that is yet to begin may end those after now.
    """
    errors = [Notice("error", message, cure) for _, message, cure in located.faults]
    at, now = problem.clock.moment_text, problem.now or 0
    known = {(row.key, row.end) for row in aborted}
    mend = "Mend it, with its date if it was on an earlier day" if problem.clock.plan_start else "Mend it"
    for row in (*located.steps.values(), *located.others):
        if row.start is not None and row.start > now:
            text = f"{row.order} is reported to have started in {row.stage} at {at(row.start)}"
            cure = f"{mend}, or replan from a later moment."
        elif row.end is not None and row.end > now and (row.key, row.end) not in known:
            text = f"{row.order} is reported to have ended in {row.stage} at {at(row.end)}"
            cure = f"{mend}. If it is still running, clear the end and give Remaining."
        else:
            continue
        errors.append(Notice("error", f"{text}, which is after {at(now)}.", cure))
    if errors:
        raise InputError(errors)


def _row(step: Step, status: str) -> Fact:
    return Fact(step.order, step.stage, step.unit, step.start, step.end, None, status, step.place, step.batch)


def _step(row: Fact) -> Step:
    return row.as_step(row.start or 0, row.end or 0)
