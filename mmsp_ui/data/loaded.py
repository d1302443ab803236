"""The files on the Data page, and how they become the tab's data. Files with errors never replace it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mmsp_core.folders import data_folder
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.people.roles import NotAllowed
from mmsp_core.planning.given import Given
from mmsp_core.samples import as_uploads
from mmsp_core.workbook.export.reopen import reopen
from mmsp_core.workbook.files.export_format import RUN
from mmsp_core.workbook.imports.tables import in_use
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.report import SHOW_WHERE
from mmsp_core.workbook.sheets import Sheet
from mmsp_ui import live, saved_plan
from mmsp_ui.run_settings import forget_adopted
from mmsp_ui.state import switched_off, workspace
from mmsp_ui.visitor import need_planner

TYPED = "Typed here"
_FIRST_TABLES = {
    "Units": ("Unit", "Stage"),
    "Processing times": ("Product", "Unit", "Time (hours)"),
    "Orders": ("Order", "Product", "Due"),
}


@dataclass
class _State:
    problem: Problem | None = None  # the workspace's, when this page last looked
    loaded: Given | None = None  # the tables that give it
    draft: Given | None = None  # files that still have errors
    messages: tuple[Notice, ...] = ()  # about the last upload, shown once
    version: int = 0


def _state() -> _State:
    return workspace().values.setdefault("data.state", _State())


def _current_state() -> _State:
    space, state = workspace(), _state()
    if state.problem is not space.problem:  # another page or tab has changed the data
        state.problem, state.version, state.loaded = space.problem, state.version + 1, None
        if space.problem:
            tables = saved_plan.data_tables()
            state.loaded = tables.as_of(space.problem) if tables else Given.of(space.problem)
    return state


def current_book() -> Given | None:
    state = _current_state()
    return state.draft or state.loaded


def version() -> int:
    """Goes into the keys of widgets that must start afresh when the book changes."""
    return _current_state().version


def is_unfinished(book: Given) -> bool:
    """Whether it is being typed in from nothing, and one of its first tables is still empty."""
    is_empty = (s.file == TYPED and s.name in _FIRST_TABLES and len(s.rows) == 1 for s in book.new)
    return any(is_empty) and not book.reading.problem


def take_messages() -> tuple[Notice, ...]:
    state = _state()
    messages, state.messages = state.messages, ()
    return messages


def put(book: Given, is_typed: bool = False) -> None:
    """Shows the book, and makes it the tab's data if it has no errors. Typing must not reset the widgets."""
    state, space = _current_state(), workspace()
    problem = book.problem_after(space.problem)
    state.draft, state.version = None if problem else book, state.version + (not is_typed)
    if problem:
        if space.result and space.result.problem.unit.keys().isdisjoint(problem.unit):
            live.close_plan()  # of another plant; it is among the saved plans
        state.loaded, state.problem, space.problem, space.given = book, problem, problem, book
        if space.result:
            live.keep_newer_data(book)


def discard_draft() -> None:
    state = _current_state()
    state.draft, state.version = None, state.version + 1


def load_sample(paths: Sequence[Path]) -> None:
    live.close_plan()
    put(Given.from_files(as_uploads(paths), FileMapping()))


def upload(files: Sequence[tuple[str, bytes]]) -> None:
    state = _state()
    try:
        book = Given.from_files(files, remembered())
    except InputError as error:
        stays = Notice("note", "Nothing was loaded. The data that you had is still here.")
        state.messages += (*error.notices, *([stays] if current_book() else []))
        return
    if len(files) > 1 or not _reopened(files[0], book.new):
        forget_adopted()
        before = current_book()
        put(before.with_upload(book) if before else book)


def start_from_nothing() -> None:
    sheets = (Sheet.from_rows(TYPED, name, [row]) for name, row in _FIRST_TABLES.items())
    put(Given(tuple(sheets), is_edited=True))


def _reopened(file: tuple[str, bytes], sheets: Sequence[Sheet]) -> bool:
    """Opens the plan, if the file is an export of ours."""
    state = _state()
    try:
        plan = reopen(file) if any(sheet.name == RUN for sheet in sheets) else None
    except InputError as error:
        message = "The plan in this export cannot be reopened, so only its tables were read."
        state.messages += (Notice("warning", message, error.plain.partition("\n")[0]),)
        return False
    if plan:
        discard_draft()
        plan = replace(plan, experiment=plan.experiment or switched_off(plan.problem))
        live.open_plan(plan, Path(file[0]).stem)
        state.messages += (
            Notice("note", f"{file[0]} is an exported plan. It is open again, with its data."),
        )
    return plan is not None


def remap(book: Given, mapping: FileMapping) -> None:
    """Reads the book with another mapping, and remembers that for the next upload."""
    put(replace(book, mapping=mapping))
    # The book's first date fits that one book, and a wish to show where things are that one moment.
    lasting = {
        key: answer for key, answer in mapping.answers.items() if answer not in ("first-date", SHOW_WHERE)
    }
    sheets, before = book.reading.sheets, remembered()
    replaced = in_use(before.tables, sheets)  # those for other files stay, whoever has changed them since
    before = replace(before, tables=tuple(entry for entry in before.tables if entry not in replaced))
    _remember(before.updated(replace(mapping, answers=lasting, tables=(*in_use(mapping.tables, sheets),))))


def remember_answers(answers: Mapping[str, str]) -> None:
    """For questions that are asked on other pages."""
    _remember(remembered().updated(FileMapping(answers=answers)))


def forget_mapping(book: Given) -> None:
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
        need_planner()
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(mapping.to_json(), encoding="utf-8")
        draft.replace(path)
    except NotAllowed as error:
        _state().messages += (Notice("warning", "The mapping is in use, but is not remembered.", str(error)),)
    except OSError as error:
        message = f"The mapping is in use, but cannot be remembered ({error.strerror})."
        _state().messages += (Notice("warning", message, "Download it to keep it."),)
