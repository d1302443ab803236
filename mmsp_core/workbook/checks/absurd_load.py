"""Asks whether the times are right, where the work is out of all proportion to the due dates.

Seconds that were read as minutes make 60 times the work, which no plant that is merely late has.
"""

from mmsp_core.model.clock import DAY, duration_text, work_text
from mmsp_core.model.measures.workload import work_per_unit
from mmsp_core.model.problem import Problem
from mmsp_core.workbook.report import SHOW_WHERE, Question, question_key
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import TIME_KINDS

# Limits for the busiest stage's work, as a multiple of the time that the due dates span.
_TOO_MUCH, _TOO_LITTLE = 10, 0.002
_ORDERS_TRIED = 100  # the work is estimated from this many orders, spread over the book
_MANY_ORDERS = 10  # with fewer, little work and far due dates are not suspicious
_GUESSED_MEASURES = ("time_unit", "period", "numbers")  # the topics of questions about what numbers count


def ask_about_load(draft: Draft, problem: Problem) -> None:
    """Asks if the load is absurd. That blocks planning only where it is too high and a unit was guessed."""
    dues = [order.due for order in problem.orders if order.due is not None]
    times = next((table for table in draft.tables if table.kind in TIME_KINDS), None)
    is_new = (
        any(table.kind is ORDERS and table.sheet.is_own for table in draft.tables) and not problem.progress
    )
    if not is_new or 2 * len(dues) <= len(problem.orders) or max(dues) <= 0 or problem.chooses_batches:
        return
    sample = problem.orders[:: max(1, len(problem.orders) // _ORDERS_TRIED)]
    stage, work = max(work_per_unit(problem, sample).items(), key=lambda pair: pair[1])
    work *= len(problem.orders) / len(sample)
    # Orders that are overdue, or all due today, say little of how long the plant has for them.
    span = max(max(dues) - min(0, *dues), DAY if problem.clock.plan_start else 0)
    is_high = work > _TOO_MUCH * span
    if not is_high and (work >= _TOO_LITTLE * (max(dues) - min(dues)) or len(dues) < _MANY_ORDERS):
        return
    report = draft.report
    is_guessed = any(key.partition(":")[0] in _GUESSED_MEASURES for key in report.questions)
    magnitude = f"{work / span:.0e}".partition("e")[2]  # an answer holds until the load is ten times another
    question = Question(
        question_key("load", [*problem.unit, magnitude]),
        f"The busiest stage, {stage}, has {'' if is_high else 'only '}{work_text(work)} of work for each "
        f"unit, and the last order is due {duration_text(max(dues))} after the plan start. "
        "Are the times and their unit right?",
        {"right": "Yes, plan with them", SHOW_WHERE: "No, I will correct them"},
        SHOW_WHERE,
        times.sample(times.columns.values() or None) if times else (),
        None if is_high and is_guessed else "right",
        is_supported=False,
    )
    table = times or next(table for table in draft.tables if table.kind is ORDERS)
    if report.put(question, table.header_place()) == SHOW_WHERE:
        cure = "Correct the times, their unit or the due dates. If they are right, change your answer."
        report.error(table.header_place(), "The times do not fit the due dates.", cure)
