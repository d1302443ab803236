"""What the files leave open, put to the planner."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from functools import partial
from html import escape

import streamlit as st

from mmsp_core.charts.style import short
from mmsp_core.planning.given import Given
from mmsp_core.workbook.report import Notice, Question, counted
from mmsp_ui.data import loaded
from mmsp_ui.text import plain
from mmsp_ui.widgets import show_notices

_LETTERS_IN_A_LINE, _CELL_LETTERS = 45, 28


def questions(book: Given) -> None:
    def take(answers: Mapping[str, str]) -> None:
        loaded.remap(book, replace(book.mapping, answers={**book.mapping.answers, **answers}))

    own_start = partial(plan_start_input, book, "Or choose the moment:", "asked")
    key, is_stuck = f"data-{loaded.version()}", not book.reading.problem
    _ask(book.reading.questions, take, key=key, is_stuck=is_stuck, own_start=own_start)


def show_questions_and_notices(asked: Sequence[Question], notices: Sequence[Notice], *, key: str) -> None:
    """For files that are dropped outside the Data page. A notice that became a question is not repeated."""
    _ask(asked, loaded.remember_answers, key=key)
    covered = {question.notice for question in asked}
    show_notices(notice for notice in notices if notice.severity != "note" and notice not in covered)


def _ask(
    asked: Sequence[Question],
    take: Callable[[Mapping[str, str]], None],
    *,
    key: str,
    is_stuck: bool = False,
    own_start: Callable[[], None] | None = None,
) -> None:
    """The answers stay in sight, because one from last week may not fit this week's file.

    `is_stuck` says that the files cannot be used as things stand. `own_start` asks for any other plan start.
    """
    waiting = [question for question in asked if question.answer is None]
    answered = [question for question in asked if question.answer]
    if waiting:
        with st.container(border=True, key="questions"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(
                    f"**{counted(len(waiting), 'question')} about your files.** Your answers are remembered."
                )
                if supported := [question for question in waiting if question.is_supported]:
                    st.button(
                        "Take the suggested answers",
                        type="primary" if is_stuck or any(q.is_blocking for q in waiting) else "secondary",
                        icon=":material/done_all:",
                        on_click=take,
                        args=({question.key: question.suggested for question in supported},),
                    )
            for question in waiting:
                st.divider()
                _show(question, take, key, own_start)
    if answered:
        words = (question.answers[question.answer or ""].partition(": ")[0] for question in answered)
        with st.expander(f"Your answers: {plain(' · '.join(words))}", expanded=not waiting and is_stuck):
            for question in answered:
                _show(question, take, key, own_start)


def _show(
    question: Question,
    take: Callable[[Mapping[str, str]], None],
    key: str,
    own_start: Callable[[], None] | None,
) -> None:
    left, right = st.columns(2, gap="medium")
    key = f"answer-{question.key}-{question.answer}-{key}"

    def label(answer: str) -> str:
        tags = ["suggested"] * (answer == question.suggested and question.is_supported)
        tags += ["used so far"] * (answer == question.assumed)
        return plain(question.answers[answer]) + (
            f" :gray[({', '.join(tags)})]" if tags and not question.answer else ""
        )

    left.radio(
        f"**{plain(question.text)}**",
        list(question.answers),
        list(question.answers).index(question.answer) if question.answer else None,
        label,
        key,
        horizontal=sum(map(len, question.answers.values())) < _LETTERS_IN_A_LINE,
        on_change=lambda: take({question.key: st.session_state[key]}),
    )
    with right:
        if question.key == "plan_start" and own_start:
            own_start()
        else:
            st.html(_sample(question))


def _sample(question: Question) -> str:
    """Where the question arose, and the planner's own cells."""
    rows = (
        "".join(f"<{tag}>{escape(short(cell, _CELL_LETTERS))}</{tag}>" for cell in row)
        for index, row in enumerate(question.sample)
        for tag in ["td" if index else "th"]
    )
    table = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<div class="sample"><small>{escape(question.notice.place)}</small><table>{table}</table></div>'


def plan_start_input(book: Given, label: str, key: str = "menu") -> None:
    problem = book.reading.problem
    start = (problem and problem.clock.plan_start) or datetime.combine(date.today(), time(6))
    with st.form(f"data-start-form-{key}-{loaded.version()}", border=False):
        st.markdown(label)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            day = st.date_input(
                "Day", start.date(), date(1990, 1, 1), date(2199, 12, 31), format="YYYY-MM-DD", width=160
            )
            hour = st.time_input("Time", start.time(), width=120)
            if st.form_submit_button("Set the plan start"):
                loaded.put(replace(book, plan_start=datetime.combine(day, hour)))
                st.rerun()
