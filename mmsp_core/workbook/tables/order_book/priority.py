"""An order's weight, from the Weight column or from a priority in numbers or words."""

import re

from mmsp_core.workbook.report import CHOICES, Question, listed, quoted
from mmsp_core.workbook.schema.cells import NOTHING, BadCell, Values
from mmsp_core.workbook.sheets import Cell, cell_text
from mmsp_core.workbook.values.headings import heading, unaccented
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import parse_number

_HEAVIEST = 1_000_000
_WEIGHTS = {
    word: float(weight)
    for weight, words in {
        4: "urgent veryurgent rush critical veryhigh highest top hot asap dringend eilig sehrhoch urgente "
        "critique acil срочно срочный 紧急 加急 緊急 至急 特急 긴급",
        3: "high h hoch haute élevée alta alto hoog wysoki yüksek высокий 高 높음 상",
        2: "medium m med normal standard regular mittel moyenne normale media medio gemiddeld normaal średni "
        "orta средний обычный 中 普通 一般 通常 보통 중",
        1: "low l verylow lowest noturgent niedrig gering basse faible baja bajo baixa bassa laag niski "
        "düşük низкий 低 낮음 하",
    }.items()
    for word in unaccented(words).split()
}


def read_weights(values: Values) -> list[float | None]:
    weights = values.numbers("Weight", words=NOTHING)
    if "Priority" in values.table.columns and "Weight" not in values.table.columns:
        weights = _by_priority(values) or weights
    for row, weight in enumerate(weights):
        if weight is not None and weight > _HEAVIEST:
            message = f"A weight of {weight:,.0f} is too large."
            values.error(row, "Weight", message, f"Use {_HEAVIEST:,} at most.")
    return [None if weight is None else round(weight, 3) for weight in weights]


def _by_priority(values: Values) -> list[float | None]:
    """A weight for each row from its Priority, if the planner agrees. Otherwise the list is empty."""
    table = values.table
    texts = [text for text in table.distinct(table.columns["Priority"]) if name_key(text) not in NOTHING]
    if not texts:
        return []
    in_words = not any(re.search(r"\d", text) for text in texts) and any(map(_word_weight, texts))
    answers = dict(CHOICES["priority"])
    if in_words:  # words say themselves which way they go, so either ranking is a yes
        yes = "lowest-first" if values.report.answers.get("priority") == "lowest-first" else "highest-first"
        order = sorted(texts, key=lambda text: -(_word_weight(text) or 0))
        answers = {yes: f"Yes, in the order {listed(order)}", "ignore": answers["ignore"]}
    is_sound = all(_word_weight(text) if in_words else _rank(text) is not None for text in texts)
    question = Question(
        "priority",
        f"Should {quoted(values.header('Priority'))} decide which late orders matter most?",
        answers,
        next(iter(answers)) if is_sound else "ignore",
        table.sample([table.columns["Order"], table.columns["Priority"]]),
        assumed="ignore",
    )
    first = next(row for row, cell in enumerate(values.cells("Priority")) if cell is not None)
    cure = "Add a Weight column (higher matters more)"
    answer = values.report.put(question, values.place(first, "Priority"), cure)
    if answer in (None, "ignore"):
        return []

    def convert(cell: Cell) -> float | None:
        text = cell_text(cell)
        number = _word_weight(text) if in_words else _rank(text)
        if number is None and name_key(text) not in NOTHING:
            raise BadCell(
                f"{quoted(text)} is not a priority.", "Write numbers only, or High, Medium and Low."
            )
        return number

    ranks = values.read("Priority", convert)
    given = [rank for rank in ranks if rank is not None] or [1.0]
    if answer == "lowest-first" and not in_words:
        highest = max(given)
        return [None if rank is None else highest + 1 - rank for rank in ranks]
    lift = max(0.0, 1 - min(given))
    return [None if rank is None else rank + lift for rank in ranks]


def _word_weight(text: str) -> float | None:
    return _WEIGHTS.get(heading(text).key.removesuffix("priority"))


def _rank(text: str) -> float | None:
    """The number in a priority like `2`, `P2` or `2 - High`."""
    if (number := parse_number(text, "point")) is not None:
        return number if 0 <= number <= _HEAVIEST else None
    figures = re.findall(r"\d{1,6}", text)
    return float(figures[0]) if len(figures) == 1 else None
