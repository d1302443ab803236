"""The planner's tables as they were given, so that each can be corrected or replaced on its own.

A problem knows less than its tables. A machine list with one rate for each machine serves any product, but
the problem has only the times of the products that were ordered. So a plan keeps both.

"Our tables" below are those that we write from a problem, in the form of the template. They stand in wherever
the planner's are unknown, or no longer say what the plan says.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

from mmsp_core.model.materials.made import as_book
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.planning.replanning.new_book import has_same_data, with_last_products
from mmsp_core.workbook.export.own_file import OwnFile, Upload, own_files
from mmsp_core.workbook.files.load import load
from mmsp_core.workbook.keep import aside, plant_sheets, problem_sheets, with_kept
from mmsp_core.workbook.read import Reading, interpret
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.sheets import CURRENT, Sheet
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.materials import DELIVERIES, SETTLED, STOCK
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.tables.shop_floor.concessions import CONCESSIONS
from mmsp_core.workbook.tables.shop_floor.fixed import FIXED
from mmsp_core.workbook.tables.shop_floor.progress import PROGRESS
from mmsp_core.workbook.tables.working_time.calendars import DOWNTIME

# The tables that edits and updates change. All others describe the plant.
_OF_THE_PLAN = (
    ORDERS,
    DEMAND_GRID,
    FIXED,
    PROGRESS,
    DOWNTIME,
    SETTINGS,
    STOCK,
    DELIVERIES,
    SETTLED,
    CONCESSIONS,
)


@dataclass(frozen=True, eq=False)
class Given:
    """The sheets that a planner has loaded so far, with all that is needed to read them again.

    It never changes: each `with_` method returns a new one. `reading` has the problem that the sheets give.
    """

    new: tuple[Sheet, ...]  # the sheets of the latest upload
    old: tuple[Sheet, ...] = ()  # the sheets of earlier uploads, which fill in what the new ones lack
    plant: Problem | None = None  # the problem that the old sheets gave, or the plan's newer one
    mapping: FileMapping = field(default_factory=FileMapping)
    plan_start: datetime | None = None  # overrides the plan start in the sheets
    file_notices: tuple[Notice, ...] = ()
    is_edited: bool = False  # a sheet was corrected in the dashboard, so `plant` may be out of date
    uploads: tuple[Upload, ...] = ()  # the files of the new sheets
    earlier_files: tuple[OwnFile, ...] = ()  # the files with the orders, where the uploads have none
    for_update: Problem | None = None  # the plan's problem, whose orders Progress and After may name

    @classmethod
    def of(cls, problem: Problem) -> "Given":
        """Our tables for this problem, to be used where the planner's are not known."""
        return cls(tuple(problem_sheets(problem, CURRENT)))

    @classmethod
    def from_files(cls, files: Sequence[tuple[str, bytes]], mapping: FileMapping) -> "Given":
        """Loads (name, content) pairs.

        Raises InputError for a file that cannot be opened. Faults in its tables raise nothing: they are
        notices in `reading`.
        """
        report = Report()
        sheets = tuple(sheet for file in files for sheet in load(file, report, mapping.encoding))
        if report.errors:
            raise InputError(report.notices)
        uploads = (Upload(name, content, [s for s in sheets if s.file == name]) for name, content in files)
        return cls(sheets, mapping=mapping, file_notices=report.notices, uploads=tuple(uploads))

    @cached_property
    def reading(self) -> Reading:
        """The problem, notices and questions that the new sheets give together with the old ones."""
        plant = None if self.is_edited else self.plant
        reading = self._read(with_kept(self.new, self.old, self.mapping, plant))
        if (
            plant
            and not _is_read_in_the_same_unit(reading, plant)
            and self._brings(reading, ORDERS, DEMAND_GRID)
        ):
            # The old sheets may speak of the old orders, or count in the old time unit. Ours do neither.
            plain = self._read(
                with_kept(self.new, [*plant_sheets(plant), *self._aside(self.old)], self.mapping)
            )
            reading = plain if plain.problem else reading
        if reading.problem and self.plant:
            return replace(reading, problem=with_last_products(reading.problem, self.plant))
        return reading

    @property
    def sheets(self) -> tuple[Sheet, ...]:
        """All sheets in use: the new ones, and the old ones that those do not replace."""
        return self.reading.sheets if self.old else self.new

    @property
    def kept(self) -> list[Sheet]:
        """The old sheets that are still in use."""
        return [sheet for sheet in self.sheets if sheet not in self.new]

    @property
    def settled_start(self) -> datetime | None:
        """The plan start to store with the sheets, or None if they state it themselves.

        An answer such as "today" must not give another day when the sheets are read again.
        """
        if self.plan_start or "plan_start" not in self.mapping.answers or not self.reading.problem:
            return self.plan_start
        is_asked = any(question.key == "plan_start" for question in self.reading.questions)
        return self.reading.problem.clock.plan_start if is_asked else None

    @cached_property
    def own_files(self) -> tuple[OwnFile, ...]:
        """The Excel files that this book's orders stand in, to be given back with the plan in them."""
        if not self.uploads:
            return self.earlier_files
        files = {upload.name for upload in self.uploads}
        if any(t.kind in (ORDERS, DEMAND_GRID) and t.sheet.file in files for t in self.reading.tables):
            return tuple(own_files(self.reading, self.uploads))
        return self.earlier_files

    def with_sheet(self, before: Sheet | None, after: Sheet) -> "Given":
        """These tables with the sheet `before` replaced by `after`. Where `before` is None, it is added."""
        new, old = (tuple(after if s is before else s for s in part) for part in (self.new, self.kept))
        return replace(self, new=new if before else (*new, after), old=old, is_edited=True)

    def with_upload(self, upload: "Given") -> "Given":
        """These tables, with each uploaded one in place of the old one of its kind."""
        joined = replace(
            upload,
            old=self.sheets,
            plant=self.reading.problem,
            mapping=self.mapping.updated(upload.mapping),
            earlier_files=self.own_files,
        )
        if self.plan_start and joined.kept and not joined._brings(joined.reading, SETTINGS):
            return replace(joined, plan_start=self.plan_start)
        return joined

    def as_of(self, problem: Problem) -> "Given":
        """These tables brought up to date with a plan's problem: its new orders, breakdowns and progress.

        The tables of the plant stay the planner's own, as long as they still give the plan's data.
        """
        read = self.reading.problem
        if read and replace(read, now=None) == replace(as_book(problem), now=None):
            return self
        ours = self._written_from(problem)
        names = {kind.name for kind in _OF_THE_PLAN}
        theirs = dict.fromkeys(t.given_sheet for t in self.reading.tables if t.kind not in _OF_THE_PLAN)
        sheets = (*(sheet for sheet in ours.new if sheet.name in names and not sheet.is_aside), *theirs)
        sheets += tuple(aside(self.mapping.tables, sheets, self.sheets))
        mixed = replace(ours, new=sheets, plant=problem, mapping=self.mapping)
        read = mixed.reading.problem
        return mixed if read and has_same_data(problem, read, ()) else ours

    def with_times_of(self, problem: Problem) -> "Given":
        """These tables with the processing times of `problem`, which differs from them in nothing else.

        The other tables stay the planner's own, unless they would then give another problem.
        """
        ours = replace(self._written_from(problem), is_edited=True)
        times = [table.sheet for table in ours.reading.tables if table.kind in TIME_KINDS]
        replaced = {table.given_sheet for table in self.reading.tables if table.kind in TIME_KINDS}
        sheets = (*(sheet for sheet in self.sheets if sheet not in replaced), *times)
        mixed = replace(ours, new=sheets, mapping=self.mapping, plan_start=self.settled_start)
        read, meant = mixed.reading.problem, ours.reading.problem
        return mixed if read and meant and has_same_data(meant, read, ()) else ours

    def problem_after(self, before: Problem | None) -> Problem | None:
        """The problem that the tables give.

        A table that we wrote from `before` keeps the name of the file that it first came from.
        """
        problem = self.reading.problem
        if problem is None or before is None or CURRENT not in problem.sources.values():
            return problem
        own = {table: file for table, file in problem.sources.items() if file != CURRENT}
        return replace(problem, sources={**before.sources, **own})

    def _written_from(self, problem: Problem) -> "Given":
        """Our tables for this problem, with the import steps and look-up sheets that later files need."""
        sheets = (*problem_sheets(problem, CURRENT), *self._aside(self.sheets))
        return Given(sheets, mapping=FileMapping(tables=self.mapping.tables), earlier_files=self.own_files)

    def _aside(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        """The sheets in which the import steps look things up."""
        return aside(self.mapping.tables, (), sheets)

    def _read(self, sheets: Sequence[Sheet]) -> Reading:
        earlier = self.for_update.order if self.for_update else ()
        return interpret(sheets, self.plan_start, self.mapping, self.file_notices, earlier=earlier)

    def _brings(self, reading: Reading, *kinds: Kind) -> bool:
        """Whether the new sheets hold a table of one of these kinds."""
        return any(table.kind in kinds and table.given_sheet in self.new for table in reading.tables)


def _is_read_in_the_same_unit(reading: Reading, plant: Problem) -> bool:
    return reading.problem is not None and reading.problem.clock.unit == plant.clock.unit
