"""Gives each unit and product one name, where its list has an id and a name and tables use either."""

from mmsp_core.workbook.recognise.by_content import hints
from mmsp_core.workbook.recognise.by_content.profile import keys_of, matrix_keys
from mmsp_core.workbook.reshape.found_tables import FoundTables, with_cells
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.names import name_key
from mmsp_core.workbook.values.numbers import number_in

# Digits; a number this short only links tables, while longer ones are known on the shop floor.
_LONGEST_ID = 3


def unify_names(book: FoundTables) -> None:
    for kind, field in ((UNITS, "Unit"), (PRODUCTS, "Product")):
        masters = book.of(kind)
        if len(masters) == 1 and field in masters[0].columns and not masters[0].is_ours:
            _unify(book, masters[0], field)


def _unify(book: FoundTables, master: Table, field: str) -> None:
    """Chooses which column of the `master` list gives the names, and rewrites the other tables to match."""

    def is_alias(column: int) -> bool:
        title = master.title(column)
        return master.rivals.get(column) == field or hints.is_id(title) or hints.is_name(title)

    columns = [
        master.columns[field],
        *(c for c in master.other_columns if is_alias(c) and c not in master.unused),
    ]
    keys = {column: keys_of(master.cells(column)) for column in columns}
    keys = {column: names for column, names in keys.items() if len(names) == len(master.rows)}
    if len(keys) < 2 or master.columns[field] not in keys:
        return
    own = master.columns[field]
    in_grids = frozenset().union(
        *(matrix_keys(table) for table in book.tables if table.label_column is not None)
    )
    main = max(keys, key=lambda column: len(keys[column] & in_grids))
    is_row_number = all(len(key) <= _LONGEST_ID and key.isdecimal() for key in keys[main])
    if is_row_number and not book.is_plain and not keys[main] & in_grids:
        main = next((c for c in keys if all(number_in(key) is None for key in keys[c])), main)
    if main != own:
        master.consumed.update((main, own))
        book.swap(master, master.with_fields(**{field: main}))
    for table in [
        table for table in book.tables if table.kind is not master.kind and table.label_column is None
    ]:
        sides = ("From", "To") if table.kind in PAIR_KINDS else ("Last product", "Component", "Item")
        for name in (field, *(sides if field == "Product" else ())):
            if (column := table.fields.get(name)) is None:
                continue
            used = keys_of(table.cells(column))
            alias = max((main, *keys), key=lambda column: len(keys[column] & used))
            if alias != main:
                names = dict(zip(map(name_key, master.texts(alias)), master.cells(main), strict=True))
                cells = zip(table.texts(column), table.cells(column), strict=True)
                master.consumed.add(alias)
                joined = with_cells(table, column, [names.get(name_key(text), cell) for text, cell in cells])
                book.swap(table, joined)
                table = joined
