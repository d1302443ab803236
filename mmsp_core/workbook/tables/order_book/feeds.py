"""The column After: orders that feed orders."""

from dataclasses import replace

from mmsp_core.model.records.orders import Order
from mmsp_core.workbook.report import Question, listed, question_key, quoted
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.values.lists import names_in
from mmsp_core.workbook.values.names import Names


def with_feeders(draft: Draft, orders: list[Order]) -> list[Order]:
    """The orders with each name under After spelt as in the book.

    For a name that neither this book nor the previous one has, the planner is asked whether it has been made.
    """
    known, unknown_names = draft.order_names, dict[str, str]()

    def spelt(order: Order) -> Order:
        found = []
        for name in (name for text in order.after for name in names_in(text, known.get)):
            found.append(known.get(name) or draft.earlier_orders.get(name) or name)
            if name not in known and name not in draft.earlier_orders:
                unknown_names.setdefault(name, order.name)
        return replace(order, after=tuple(dict.fromkeys(found)))

    orders = [spelt(order) if order.after else order for order in orders]
    if unknown_names:
        _ask_if_ended(draft, known, unknown_names)
    return orders


def _ask_if_ended(draft: Draft, known: Names, unknown_names: dict[str, str]) -> None:
    question = Question(
        question_key("after", unknown_names),
        f"The column After names {listed(unknown_names)}, which is not in the orders. Was it made already?",
        {"mend": "No, I will mend the name", "done": "Yes, nothing has to wait for it"},
        "mend",
    )
    place = draft.places["After", next(iter(unknown_names.values()))]
    if draft.report.put(question, place, "Mend the name") == "mend":
        for name, order in unknown_names.items():
            cure = known.cure(name, "Add the order, or take it out of After.")
            draft.report.error(draft.places["After", order], f"There is no order {quoted(name)}.", cure)
