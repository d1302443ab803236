"""Leaves out the orders that are closed or cancelled."""

import re

from mmsp_core.workbook.imports.formula import none_of
from mmsp_core.workbook.recognise.by_content.hints import Stems, hinted_fields
from mmsp_core.workbook.report import Question, counted, listed, question_key, quoted
from mmsp_core.workbook.reshape.found_tables import FoundTables, cell_of, with_rows_where
from mmsp_core.workbook.schema.cells import CROSSES, NO, YES
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.order_book.materials import DELIVERIES
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.values.headings import words_of
from mmsp_core.workbook.values.names import name_key

_CLOSED = Stems(
    "close cancel complete finished done. ended. delivered shipped deleted void. rejected archived "
    "teco. clsd. dlfl. dlv. cnf. tabg. abgs. lövm. glft. rück. ente. "
    "abgeschlossen erledigt storniert geschlossen fertig. beendet geliefert terminé terminad terminat "
    "annul clôtur soldé livré cerrad anulad finalizad entregad entregue concluíd encerrad fechad chius "
    "completat evaso gesloten geannuleerd gereed afgerond zakończ zamknięt anulowan iptal kapalı tamamlandı "
    "закрыт отмен заверш выполнен 完成 完工 关闭 取消 结案 作废 完了 中止 キャンセル 완료 취소 마감"
)
_SAP_CLOSED = frozenset(str.split("teco clsd dlfl dlv cnf tabg abgs lovm glft ruck"))
# Words that may accompany one for closed, and still mean the whole order.
_OF_THE_ORDER = Stems(
    "order job. work. wo. production manufactur technical fully all. and. by. customer invoiced billed paid "
    "short. is. auftrag technisch voll komplett gemeldet und. ordre commande of. orden pedido ordem ordine "
    "tecnica techniquement заказ"
)
_ASIAN_FILLERS = re.compile("订单|工单|生产|生産|製造|생산|작업|全部|技术性?|已|済み?")
# Under these headers, only a part of the work is closed.
_OF_A_PART = Stems(
    "material component kit pick staging payment invoic billing credit design drawing engineering artwork "
    "tool setup purchas procure matière 物料 材料 자재"
)
_MOST_ASKED = 12  # different words in one column; with more, it holds remarks
_NOT_YET = Stems(
    "not. non. no. un. to. part nicht teil parcial parzial pas. não. niet. nie. не. частичн 未 部分 待 "
    "一部 미 부분"
)
_OPEN = Stems(
    "open new. plan firm releas rel. crtd. created confirm draft ready schedul approved active pending start "
    "progress process running wip. submitted estimated offen frei eröf ouvert lanc cours abiert aber lib. "
    "liber pendiente pendente apert rilasc 未 新 计划 下达 进行 生产中 計画 進行 계획 진행 대기"
)


def drop_closed(book: FoundTables) -> None:
    for original in book.of(ORDERS, DELIVERIES):
        table = original
        for column in original.other_columns if not original.missing else ():
            if column == table.embedded.get("Status") or _is_another_status(table, column):
                table = _open_orders(book, table, column)
        book.swap(original, table)


def _is_another_status(table: Table, column: int) -> bool:
    title = table.title(column)
    is_named = "Status" in hinted_fields(ORDERS, title) or title in _CLOSED
    return is_named and column not in table.unused and not table.is_ours and bool(_closed(table, column))


def _closed(table: Table, column: int) -> list[str]:
    """The column's texts that seem to mean closed: words like Cancelled, or ticks under such a header."""
    title, texts = table.title(column), table.distinct(column)
    if title in _CLOSED and title not in _NOT_YET and len(title.split()) == 1:
        marks = {*map(name_key, texts)} <= YES | NO | CROSSES
        return [text for text in texts if marks and name_key(text) not in NO]
    return [text for text in texts if text in _CLOSED and text not in _NOT_YET]


def _says_only_closed(text: str) -> bool:
    """Whether the text says that the whole order is closed.

    "Order complete" does; "Material complete" does not.
    """
    words = words_of(text)
    if _SAP_CLOSED & {*words} and all(len(word) <= 4 for word in words):  # a list of codes
        return True
    bare = (_ASIAN_FILLERS.sub("", word) for word in words if not word.isdecimal())
    # Chinese and Korean have no space between such words, and each of theirs for closed has two signs.
    return all(
        word in _OF_THE_ORDER or (word in _CLOSED and (word < "\u3400" or len(word) == 2))
        for word in bare
        if len(word) > 1
    )


def _open_orders(book: FoundTables, table: Table, column: int) -> Table:
    """The table without the rows that this column marks as closed.

    One question covers all the words that plainly mean closed. Each unknown word gets a question of its own.
    """
    title, seeming = table.title(column), _closed(table, column)
    is_ticked = all(name_key(text) in YES | CROSSES for text in seeming)
    closed = [text for text in seeming if (is_ticked or _says_only_closed(text)) and title not in _OF_A_PART]
    unknown = [
        text
        for text in table.distinct(column)
        if text not in closed and (text in seeming or (text not in _OPEN and name_key(text) not in NO))
    ]
    unknown.sort(key=lambda text: text not in seeming)
    table.consumed.add(column)
    gone = {text for text in unknown[:_MOST_ASKED] if _is_dropped(book, table, column, [text], "status")}
    if rest := unknown[_MOST_ASKED:]:
        message = f"Orders whose {quoted(title)} is {listed(rest)} are planned like any other."
        cure = "If they should not be, delete their rows or write Closed."
        book.report.warning(table.header_place(column), message, cure)
    if closed and _is_dropped(book, table, column, closed, "closed"):
        gone.update(closed)
    if gone:
        table = with_rows_where(book, table, none_of(cell_of(table, column), sorted(gone)))
    if gone and not table.rows and table.kind is ORDERS and len(book.of(ORDERS)) == 1:
        message = "Every order is closed, so there is nothing to plan."
        book.report.refuse(table.header_place(column), message, "Load the open orders.")
    return table


def _is_dropped(book: FoundTables, table: Table, column: int, words: list[str], topic: str) -> bool:
    """Asks whether the rows with one of these words are left out, and returns the answer."""
    title = quoted(table.title(column))
    rows = [row for row, text in zip(table.rows, table.texts(column), strict=True) if text in words]
    # Our exports carry the column of orders that were planned.
    likely = "drop" if topic == "closed" and not table.is_ours else "keep"
    question = Question(
        question_key(topic, [title] if topic == "closed" else [title, *words]),
        f"{title} is {listed(words)} in {counted(len(rows), 'row')}. Leave them out of the plan?",
        {"drop": "Yes, leave them out", "keep": "No, plan them too"},
        likely,
        table.sample([column, *table.columns.values()], rows),
        assumed=likely,
    )
    return book.report.choose(question, table.header_place(column)) == "drop"
