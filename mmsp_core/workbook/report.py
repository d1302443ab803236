"""Collects what the planner is told and asked while their files are read."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

from mmsp_core.model.notices import Notice
from mmsp_core.workbook.sheets import Place

Severity = Literal["error", "warning", "note"]
Sample = tuple[tuple[str, ...], ...]
"""Some of the planner's cells, header first."""

_MOST = 500  # notices of each severity; a longer list helps nobody
_MOST_FAULTS = 5_000  # errors that are kept, so that the grid can mark their cells
_MOST_IN_A_COLUMN = 8  # errors; more than this have one cause, and get one message

CHOICES: Mapping[str, Mapping[str, str]] = {
    "dates": {"day-first": "Day first: 03/04 is 3 April", "month-first": "Month first: 03/04 is March 4"},
    "decimal_mark": {"point": "Point: 1,250.5", "comma": "Comma: 1.250,5"},
    "large_numbers": {"dates": "They are Excel dates", "times": "They are times after the plan start"},
    "priority": {
        "lowest-first": "1 is the most important",
        "highest-first": "The highest number is the most important",
        "ignore": "Do not use it",
    },
    "dash": {"forbidden": "The changeover is forbidden", "none": "It takes no time"},
    "last_day": {"worked": "Work goes on on the last day of a downtime", "off": "The last day is off too"},
    "plan_start": {"today": "Today", "tomorrow": "Tomorrow", "first-date": "On the book's first date"},
}
"""The questions that have one answer for all files: key -> answer -> the answer in words."""

TOPICS = frozenset(
    str.split(
        "sheet skip which repeats closed machine units line new_units numbers period time_unit marks "
        "no_times after crew unsupported status same_step colon measure break column component "
        "unread dated bucket fits load"
    )
)
"""The topics of questions about one table. Their keys are a topic, a colon and a digest of the subject."""


@dataclass(frozen=True)
class Question:
    """Something that the files do not settle."""

    key: str
    text: str
    answers: Mapping[str, str]  # each possible answer, with the words that the planner sees
    suggested: str
    sample: Sample = ()
    # The answer that holds meanwhile; without one, no plan is made until it is answered.
    assumed: str | None = None
    is_supported: bool = True  # the files bear the suggestion out; otherwise `accept` does not take it
    answer: str | None = None
    notice: Notice = field(default=Notice("note", ""), compare=False)

    @property
    def is_blocking(self) -> bool:
        return self.notice.severity == "error"


SHOW_WHERE = "map"
"""The answer by which a planner says that they will show where things are. It leads to the import steps."""


def question_key(topic: str, about: Iterable[str]) -> str:
    """The key under which a mapping stores an answer: the topic, and a digest of what was asked about.

    The digest makes an answer fit next week's file, which has the same headers or names, but not another
    plant's.
    """
    return f"{topic}:{zlib.crc32(repr(sorted({text.casefold() for text in about})).encode()):08x}"


class Report:
    """The errors, warnings, notes and questions of one reading. A notice that repeats is kept once."""

    def __init__(self, answers: Mapping[str, str] | None = None, accept: bool = False) -> None:
        """With `accept`, a question that has no answer takes the suggested one, if the files support it."""
        self.answers, self.accept = answers or {}, accept
        self.questions: dict[str, Question] = {}
        self.order_dates: list[datetime] = []  # collected while no plan start is known, to suggest one
        self._notices: dict[Notice, None] = {}
        self._counts: Counter[str] = Counter()
        self._by_column: Counter[Place] = Counter()
        self._root_causes: set[Notice] = set()  # while there are any, other errors may be their effects

    @property
    def errors(self) -> int:
        return self._counts["error"]

    @property
    def faults(self) -> tuple[Notice, ...]:
        """Every error about a cell, also those that `notices` sums up."""
        asked = {question.notice for question in self.questions.values()}
        errors = (notice for notice in self._notices if notice.severity == "error" and notice.cell)
        return () if self._root_causes else tuple(notice for notice in errors if notice not in asked)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Errors first, then warnings, then notes."""
        asked = {question.notice for question in self.questions.values()}
        shown = [n for n in self._notices if n in asked or n in self._root_causes or not self._root_causes]
        errors = self._summed_up([notice for notice in shown if notice.severity == "error"], asked)
        found = errors[:_MOST]
        if len(errors) > _MOST:
            found.append(Notice("error", f"There are {len(errors) - _MOST:,} more errors."))
        severities: tuple[Severity, ...] = ("warning", "note")
        for severity in severities:
            found += [notice for notice in shown if notice.severity == severity]
            if (more := self._counts[severity] - _MOST) > 0 and not self._root_causes:
                found.append(Notice(severity, f"There are {more:,} more {severity}s."))
        return tuple(found)

    def _summed_up(self, errors: list[Notice], asked: set[Notice]) -> list[Notice]:
        """The errors, with one message in place of a column or a sheet that is full of them."""
        full = Counter(key[:2] for key, count in self._by_column.items() if count > _MOST_IN_A_COLUMN)
        counts: Counter[Place] = Counter()
        groups: dict[object, list[Notice]] = defaultdict(list)

        def group_of(column: Place) -> Place:
            return column._replace(cell="") if full[column[:2]] > 1 else column

        for column, count in self._by_column.items():
            counts[group_of(column)] += count
        for notice in errors:
            key = group_of(_column_of(notice))
            is_alone = notice in asked or not notice.cell or counts[key] <= _MOST_IN_A_COLUMN
            groups[notice if is_alone else key].append(notice)
        found = []
        for group, (first, *others) in groups.items():
            if isinstance(group, Place) and others:
                cells = ", ".join(notice.cell for notice in others[:4])
                more = f"{counts[group] - 1:,} more cells of this {'column' if group.cell else 'sheet'}"
                cure = "If the sheet holds something else, say so under Import steps on the Data page."
                message = f"{first.message} {more} have a fault too, such as {cells}."
                first = replace(first, message=message, cure=f"{first.cure} {cure}")
            found.append(first)
        return found

    def add(self, notice: Notice) -> None:
        if notice in self._notices:
            return
        self._counts[notice.severity] += 1
        is_kept = self._counts[notice.severity] <= _MOST
        if notice.severity == "error":
            column = _column_of(notice)
            self._by_column[column] += bool(notice.cell)
            is_kept = self.errors <= _MOST_FAULTS or self._by_column[column] <= _MOST_IN_A_COLUMN
        if is_kept:
            self._notices[notice] = None

    def error(self, place: Place, message: str, cure: str) -> None:
        self.add(Notice("error", message, cure, *place))

    def refuse(self, place: Place, message: str, cure: str) -> None:
        """Adds an error that is likely to cause others. Only such errors and the questions are then shown."""
        self._root_causes.add(Notice("error", message, cure, *place))
        self.error(place, message, cure)

    def warning(self, place: Place, message: str, cure: str = "") -> None:
        self.add(Notice("warning", message, cure, *place))

    def note(self, place: Place, message: str, cure: str = "") -> None:
        self.add(Notice("note", message, cure, *place))

    def ask(
        self, key: str, place: Place, text: str, cure: str, suggested: str, assumed: str | None = None
    ) -> str | None:
        """Asks one of the questions in CHOICES. Returns its answer, or None while it has none."""
        return self.put(Question(key, text, CHOICES[key], suggested, assumed=assumed), place, cure)

    def choose(self, question: Question, place: Place, is_quiet: bool = False) -> str:
        """Asks what a table means, and returns the answer to go on with.

        Until the planner has answered, that is the assumed or suggested one, so that the next questions are
        found too. If nothing is assumed, errors that may follow from the suggestion are hidden.
        """
        answer = self.put(question, place, is_quiet=is_quiet)
        if answer is None and question.assumed is None:
            self._root_causes.add(self.questions[question.key].notice)
        return answer or question.assumed or question.suggested

    def put(self, question: Question, place: Place, cure: str = "", is_quiet: bool = False) -> str | None:
        """Asks a question, once only, and returns its answer or None.

        `cure` says how the files could settle it instead. An open question is an error, or a warning if it
        has an assumed answer. `is_quiet` makes that warning a note.
        """
        key, answers = question.key, question.answers
        if key in self.questions:
            return self.questions[key].answer
        given = (self.answers.get(name, "") for name in (key, key.partition(":")[0]))
        answer = next((answer for answer in given if answer in answers), None)
        if answer or (self.accept and question.is_supported):
            how = "You answered" if answer else "Accepted"
            answer = answer or question.suggested
            notice = Notice("note", f"{question.text} {how}: {answers[answer]}.", "", *place)
        else:
            options = " or ".join(f'"{choice}"' for choice in answers)
            accepting = "pass --accept, or " * question.is_supported
            for_scripts = f'In a script, {accepting}write "{key}": {options} in a mapping file.'
            cure = f"{cure}, or answer on the Data page." if cure else "Answer on the Data page."
            state = f"So far: {answers[question.assumed]}. " if question.assumed else ""
            if question.suggested not in (question.assumed, SHOW_WHERE):
                state += (
                    f"{'Suggested' if question.is_supported else 'Perhaps'}: {answers[question.suggested]}. "
                )
            severity: Severity = "error" if question.assumed is None else "note" if is_quiet else "warning"
            notice = Notice(severity, question.text, state + cure, *place, for_scripts)
        self.questions[key] = replace(question, answer=answer, notice=notice)
        self.add(notice)
        self._notices[notice] = None
        return answer

    def ask_plan_start(self, place: Place, why: str, order_dates: Iterable[datetime] = ()) -> None:
        """Reports that a plan start is needed.

        `read.py` settles it once all dates are known, and reads again.
        """
        self.order_dates += order_dates
        if "plan_start" not in self.questions:
            text = f"{why} When does the plan begin?"
            cure = "Give it on the Data page, or as Plan start in a Settings table."
            notice = Notice("error", text, cure, *place, "In a script, pass --plan-start.")
            question = Question("plan_start", text, CHOICES["plan_start"], "today", notice=notice)
            self.questions["plan_start"] = question
            self.add(notice)


def _column_of(notice: Notice) -> Place:
    return Place(notice.file, notice.sheet, notice.cell.rstrip("0123456789"))


def quoted(text: str) -> str:
    """The text in quotation marks for a message, shortened if it is long."""
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def listed(names: Collection[str], most: int = 6) -> str:
    """The names for a message, such as "A, B, C and 4 more"."""
    shown = ", ".join(name[:60] for name, _ in zip(names, range(most), strict=False))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
