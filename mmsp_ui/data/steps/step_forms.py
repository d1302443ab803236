"""The list of an entry's steps, each with its settings and its result, and the menu that adds one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from mmsp_core.workbook.imports.formula import reference
from mmsp_core.workbook.imports.frame import Frame, StepError
from mmsp_core.workbook.imports.functions import FUNCTIONS
from mmsp_core.workbook.imports.sources import read_source
from mmsp_core.workbook.recognise.by_content.suggest import lookup_in, suggested_lookup
from mmsp_core.workbook.report import Report, counted
from mmsp_core.workbook.schema.import_entry import Distinct, Formula, Keep, Lookup, Split, Step, Unpivot
from mmsp_ui.data.steps import inputs
from mmsp_ui.data.steps.draft import Draft
from mmsp_ui.data.steps.source_form import source_form
from mmsp_ui.text import plain

TITLES: dict[type, str] = {
    Keep: "Keep only some rows",
    Formula: "Work out a column",
    Lookup: "Look up in another sheet",
    Split: "Split a cell into rows",
    Unpivot: "Turn columns into rows",
    Distinct: "Drop repeated rows",
}
_FORMULA_HELP = (
    "As in Excel, with a header in square brackets for a cell. You can use + - * / ^ & = <> < > and "
    f"{', '.join(name for name in FUNCTIONS if name.isalpha())}. A date plus a time of day is a moment."
)
_TURNED = {  # by table: what the headers of a grid and its cells are likely to be
    "Orders": ("Due", "Quantity"),
    "Processing times": ("Machine", "Time"),
    "Changeovers": ("To", "Time"),
    "Shifts": ("Days", "Works"),
}


def free_header(frame: Frame, name: str) -> str:
    return next(
        h for n in range(1, len(frame.columns) + 2) if not frame.get(h := f"{name} {n}".removesuffix(" 1"))
    )


def add_step(draft: Draft, kind: type, wanted: str = "") -> None:
    """`wanted` is the column of ours that the step is to give."""
    entry = draft.card.entry
    if (frame := draft.last_frame(entry)) is None:
        return
    step: Step = Distinct()
    if kind is Keep:
        step = Keep("")
    elif kind is Formula:
        step = Formula(free_header(frame, wanted or "New column"), "")
        entry = replace(entry, columns={**entry.columns, wanted: step.name}) if wanted else entry
    elif kind is Lookup:
        step = suggested_lookup(frame, draft.sheets, entry, wanted)
    elif kind is Split:
        step = Split(frame.headers[-1], ";")
    elif kind is Unpivot:
        names = (free_header(frame, name) for name in _TURNED.get(entry.table, ("Header", "Value")))
        step = Unpivot((frame.headers[0],), *names)
    draft.change(replace(entry, steps=(*entry.steps, step)))


def step_list(draft: Draft) -> None:
    entry, key = draft.card.entry, draft.card.key
    outcome = draft.outcome(entry)
    for index, step in enumerate(entry.steps):
        before, after = (
            outcome.frames[at] if at < len(outcome.frames) else None for at in (index, index + 1)
        )
        with st.container(border=True, key=f"import-step-{index}"):
            with st.container(horizontal=True, vertical_alignment="center"):
                result = "" if after is None else f" :gray[→ {counted(len(after), 'row')}]"
                st.markdown(f"**{index + 1}. {TITLES[type(step)]}**{result}", width="stretch")
                st.button(
                    "Remove",
                    f"{key}-remove-{index}",
                    type="tertiary",
                    icon=":material/close:",
                    on_click=_put,
                    args=(draft, index, None),
                )
            if before is not None:
                _form(draft, step, before, partial(_put, draft, index), f"{key}-{index}")
            if before is not None and after is None and outcome.error and not is_blank(step):
                st.error(plain(outcome.error), icon=":material/error:")
    is_sound = len(outcome.frames) > len(entry.steps)
    with st.popover(
        "Add a step", icon=":material/add:", disabled=not is_sound, key=f"{key}-add-{len(entry.steps)}"
    ):
        for kind, title in TITLES.items():
            st.button(title, f"{key}-add-{title}", type="tertiary", on_click=add_step, args=(draft, kind))


def is_blank(step: Step) -> bool:
    return (isinstance(step, Keep) and not step.where) or (isinstance(step, Formula) and not step.text)


def _put(draft: Draft, index: int, step: Step | None) -> None:
    entry = draft.card.entry
    if index >= len(entry.steps):  # a second click on Remove
        return
    old, columns = entry.steps[index], dict(entry.columns)
    if isinstance(old, Formula) and isinstance(step, Formula):
        columns = {ours: step.name if header == old.name else header for ours, header in columns.items()}
    elif isinstance(old, Formula) and not old.text:
        columns = {ours: header for ours, header in columns.items() if header != old.name}
    steps = (*entry.steps[:index], *([step] if step else []), *entry.steps[index + 1 :])
    draft.change(replace(entry, steps=steps, columns=columns))


def _form(draft: Draft, step: Step, frame: Frame, put: Callable[[Step], None], key: str) -> None:
    def text(label: str, field: str, width: int | None = None, **arguments: str) -> None:
        def take(value: str) -> None:
            is_name = field in ("name", "value")
            put(replace(step, **{field: (value.strip() or getattr(step, field)) if is_name else value}))  # type: ignore[arg-type]

        inputs.text(
            label, getattr(step, field), take, f"{key}-{field}", width=width or "stretch", **arguments
        )

    first, last = reference(frame.headers[0]), reference(frame.headers[-1])
    match step:
        case Keep():
            text("Keep the rows where", "where", placeholder=f'{last} <> "done"', help=_FORMULA_HELP)
        case Formula():
            with st.container(horizontal=True):
                text("Name", "name", 150)
                text(
                    "Formula",
                    "text",
                    placeholder=f'Such as {last} * 60, or {first} & "-A"',
                    help=_FORMULA_HELP,
                )
        case Lookup():
            _lookup_form(draft, step, frame, put, key)
        case Split():
            with st.container(horizontal=True):
                headers = {header: header for header in frame.headers}
                inputs.choice("Split", headers, step.column, lambda h: put(replace(step, column=h)), key)
                text("At each", "at", 120)
        case Unpivot():
            label = "Columns that stay as they are"
            inputs.choices(label, frame.headers, step.keep, lambda h: put(replace(step, keep=(*h,))), key)
            with st.container(horizontal=True):
                text("The other headers go under", "name")
                text("Their cells go under", "value")
        case Distinct():
            st.caption("Of rows that are alike in all the columns chosen below, the first stays.")


def _lookup_form(draft: Draft, step: Lookup, frame: Frame, put: Callable[[Step], None], key: str) -> None:
    sheets = draft.sheets
    source_form("In which sheet?", step.source, sheets, lambda new: put(lookup_in(frame, new, sheets)), key)
    try:
        theirs = {header: header for header in read_source(step.source, sheets, Report()).headers}
    except StepError:
        return
    pairs = list(step.on.items())

    def put_pair(index: int, here: str, there: str) -> None:
        changed = [*pairs[:index], (here, there), *pairs[index + 1 :]]
        put(replace(step, on={own: other for own, other in changed if own}))

    def put_here(index: int, here: str) -> None:
        put_pair(
            index, here, here if here in theirs else pairs[index][1] if index < len(pairs) else min(theirs)
        )

    for index, (here, there) in enumerate([*pairs, ("", "")]):
        own = {"": "Nothing more" if pairs else "Nothing: every row meets every row"}
        own |= {header: header for header in (*frame.headers, *[here] * bool(here))}
        row = st.grid(2, min_column_width=170)
        with row:
            label = "And on" if index else "Match on"
            inputs.choice(label, own, here, partial(put_here, index), f"{key}-here-{index}")
        if here:
            with row:
                take = partial(put_pair, index, here)
                inputs.choice(
                    "Its header there", theirs | {there: there}, there, take, f"{key}-there-{index}"
                )
