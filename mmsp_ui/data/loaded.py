"""The files on the Data page, and how they become the tab's data. Files with errors never replace it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

from mmsp_core.folders import data_folder
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.samples import as_uploads
from mmsp_core.workbook.export.format import RUN
from mmsp_core.workbook.export.own_file import Upload
from mmsp_core.workbook.export.reopen import reopen
from mmsp_core.workbook.files.load import load
from mmsp_core.workbook.files.sheets import Sheet
from mmsp_core.workbook.keep import problem_sheets, with_kept
from mmsp_core.workbook.read import Reading, interpret
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_ui.current_plan import open_plan
from mmsp_ui.own_files import remember_own_files
from mmsp_ui.state import workspace

TYPED, _CURRENT = "Typed here", "Current data"
_FIRST_TABLES = {
    "Units": ("Unit", "Stage"),
    "Processing times": ("Product", "Unit", "Time (hours)"),
    "Orders": ("Order", "Product", "Due"),
}


@dataclass(frozen=True, eq=False)
class Book:
    new: tuple[Sheet, ...]  # of the latest upload
    old: tuple[Sheet, ...] = ()  # of earlier ones, which fill in what the new ones lack
    plant: Problem | None = None  # what the old sheets gave
    mapping: FileMapping = field(default_factory=FileMapping)
    plan_start: datetime | None = None
    file_notices: tuple[Notice, ...] = ()
    is_edited: bool = False
    uploads: tuple[Upload, ...] = ()  # the files of these sheets

    @cached_property
    def reading(self) -> Reading:
        sheets = with_kept(self.new, self.old, self.mapping, self.plant)
        return interpret(sheets, self.plan_start, self.mapping, self.file_notices)

    @property
    def kept(self) -> list[Sheet]:
        return [sheet for sheet in self.reading.sheets if sheet not in self.new]

    @property
    def is_unfinished(self) -> bool:
        """Whether it is being typed in from nothing, and one of its first tables is still empty."""
        return (
            any(s.file == TYPED and s.name in _FIRST_TABLES and len(s.rows) == 1 for s in self.new)
            and not self.reading.problem
        )

    def with_sheet(self, before: Sheet | None, after: Sheet) -> "Book":
        """With one sheet corrected or added."""
        new, old = (tuple(after if s is before else s for s in part) for part in (self.new, self.kept))
        return replace(self, new=new if before else (*new, after), old=old, plant=None, is_edited=True)


@dataclass
class _State:
    problem: Problem | None = None  # the workspace's, when this page last looked
    loaded: Book | None = None  # where that came from
    draft: Book | None = None  # files that still have errors
    messages: tuple[Notice, ...] = ()  # about the last upload, shown once
    version: int = 0


def _state() -> _State:
    space = workspace()
    state: _State = space.values.setdefault("data.state", _State())
    if state.problem is not space.problem:  # another page has changed the data
        state.problem, state.version = space.problem, state.version + 1
        state.loaded = Book(tuple(problem_sheets(space.problem, _CURRENT))) if space.problem else None
    return state


def current_book() -> Book | None:
    return _state().draft or _state().loaded


def version() -> int:
    """Goes into the keys of widgets that must start afresh when the book changes."""
    return _state().version


def take_messages() -> tuple[Notice, ...]:
    state = _state()
    messages, state.messages = state.messages, ()
    return messages


def put(book: Book, is_typed: bool = False) -> None:
    """Shows the book, and makes it the tab's data if it has no errors. Typing must not reset the widgets."""
    state, space = _state(), workspace()
    problem = book.reading.problem
    state.draft, state.version = None if problem else book, state.version + (not is_typed)
    if problem:
        if space.problem and _CURRENT in problem.sources.values():
            own = {table: file for table, file in problem.sources.items() if file != _CURRENT}
            problem = replace(problem, sources={**space.problem.sources, **own})
        if space.result and space.result.problem.unit.keys().isdisjoint(problem.unit):
            space.result = None  # of another plant; it is among the saved plans
        state.loaded, state.problem, space.problem = book, problem, problem
        if book.uploads or not book.is_edited:
            remember_own_files(book.reading, book.uploads)


def discard_draft() -> None:
    state = _state()
    state.draft, state.version = None, state.version + 1


def load_sample(paths: Sequence[Path]) -> None:
    put(Book(tuple(sheet for file in as_uploads(paths) for sheet in load(file, Report()))))
    workspace().result = None


def upload(files: Sequence[tuple[str, bytes]]) -> None:
    state, mapping, report = _state(), remembered(), Report()
    sheets = tuple(sheet for file in files for sheet in load(file, report, mapping.encoding))
    if report.errors:
        stays = Notice("note", "Nothing was loaded. The data that you had is still here.")
        state.messages += (*report.notices, *([stays] if current_book() else []))
    elif len(files) > 1 or not _reopened(files[0], sheets):
        book = Book(sheets, mapping=mapping, file_notices=report.notices, uploads=uploads_of(files, sheets))
        if before := current_book():
            book = replace(book, old=before.reading.sheets, plant=before.reading.problem)
            earlier = (upload for upload in before.uploads if upload.name not in dict(files))
            still_read = {sheet.file for sheet in book.kept}
            book = replace(book, uploads=(*book.uploads, *(u for u in earlier if u.name in still_read)))
            if before.plan_start and book.kept and not _has_new_settings(book):
                book = replace(book, plan_start=before.plan_start)
        put(book)


def uploads_of(files: Sequence[tuple[str, bytes]], sheets: Sequence[Sheet]) -> tuple[Upload, ...]:
    return tuple(Upload(name, content, [s for s in sheets if s.file == name]) for name, content in files)


def start_from_nothing() -> None:
    put(
        Book(
            tuple(Sheet.from_rows(TYPED, name, [row]) for name, row in _FIRST_TABLES.items()), is_edited=True
        )
    )


def _has_new_settings(book: Book) -> bool:
    return any(table.kind is SETTINGS and table.sheet in book.new for table in book.reading.tables)


def _reopened(file: tuple[str, bytes], sheets: Sequence[Sheet]) -> bool:
    """Opens the plan, if the file is an export of ours."""
    state = _state()
    try:
        plan = reopen(file) if any(sheet.name == RUN for sheet in sheets) else None
    except InputError as error:
        message = "The plan in this export cannot be reopened, so only its tables were read."
        state.messages += (Notice("warning", message, str(error).partition("\n")[0]),)
        return False
    if plan:
        discard_draft()
        open_plan(plan, Path(file[0]).stem)
        state.messages += (
            Notice("note", f"{file[0]} is an exported plan. It is open again, with its data."),
        )
    return plan is not None


def remap(book: Book, mapping: FileMapping) -> None:
    """Reads the book with another mapping, and remembers that for the next upload."""
    put(replace(book, mapping=mapping))
    lasting = {
        key: answer for key, answer in mapping.answers.items() if answer != "first-date"
    }  # fits one book
    _remember(remembered().updated(replace(mapping, answers=lasting)))


def forget_mapping(book: Book) -> None:
    put(replace(book, mapping=FileMapping()))
    _remember(FileMapping())


def _mapping_file() -> Path:
    return data_folder() / "mapping.json"


def remembered() -> FileMapping:
    try:
        return FileMapping.load(_mapping_file()) if _mapping_file().exists() else FileMapping()
    except (InputError, OSError):
        _state().messages += (Notice("warning", "The remembered mapping cannot be read, and was not used."),)
        return FileMapping()


def _remember(mapping: FileMapping) -> None:
    path = _mapping_file()
    draft = path.with_suffix(f".{workspace().token}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(mapping.to_json(), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        message = f"The mapping is in use, but cannot be remembered ({error.strerror})."
        _state().messages += (Notice("warning", message, "Download it to keep it."),)
