"""Looks among the sheets that words did not settle for the tables that a book lacks, and asks about each."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from mmsp_core.model.clock import HOUR
from mmsp_core.workbook.recognise.by_content import grids, lists
from mmsp_core.workbook.recognise.by_content.doubts import doubt_about
from mmsp_core.workbook.recognise.by_content.guess import Guess
from mmsp_core.workbook.recognise.by_content.hints import WORKING, is_id
from mmsp_core.workbook.recognise.by_content.profile import (
    Keys,
    KnownNames,
    keys_in,
    keys_of,
    overlap,
    pair_keys,
)
from mmsp_core.workbook.recognise.by_words.find_table import find_table
from mmsp_core.workbook.report import Question, Report, question_key, quoted
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.table import BY_COLUMNS, BY_MAPPING, Table, unit_in
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables.changeovers.kinds import CHANGEOVERS, PAIR_KINDS
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.times import (
    PROCESSING,
    RATES,
    TIME_FIELDS,
    TIME_KINDS,
    has_embedded_times,
    owner_names,
)
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.working_time.calendars import DOWNTIME, PERIODS
from mmsp_core.workbook.values.names import Names

_Scorer = Callable[[Guess, KnownNames], float]
_MOST_SHEETS = 60  # the most that are looked into; a book with more must name its tables
_STRONG = 5  # the score at which a table of times beats the times embedded in another table


def is_plain(tables: Sequence[Table], units: Names) -> bool:
    """Whether the book is in our own form: headers alone identify its orders, units and times.

    Such a book means what the manual says, so far less about it is guessed or asked.
    """
    kinds = {table.kind for table in tables if table.is_identified}
    imported = (table for table in tables if table.is_imported and table.kind in TIME_KINDS)
    if any(period != HOUR for table in imported for period in table.periods.values()):
        return False  # plain numbers on the other sheets need not be hours either
    return {ORDERS, UNITS} <= kinds and (bool(kinds & {*TIME_KINDS}) or has_unit_columns(tables, units))


def has_unit_columns(tables: Sequence[Table], units: Names) -> bool:
    """Whether the orders have their times in columns that are headed by units."""
    orders = (table for table in tables if table.kind is ORDERS)
    return any(unit_in(t.headers[c], units) for t in orders for c in t.other_columns if c not in t.unused)


def propose(
    tables: Sequence[Table],
    others: Sequence[Sheet],
    units: Names,
    report: Report,
    context: Sequence[Table] = (),
) -> list[Table]:
    """The tables, completed and joined by those that the content of the other sheets shows.

    `others` are the sheets that are not a table so far, and `context` the tables of an earlier upload.
    """
    finder = _SheetFinder(tables, others, units, context)
    finder.find_orders()
    finder.find(PRODUCTS, lists.as_products, needs_title=True)
    finder.find_rates_in_units()
    finder.find_times()
    finder.find_route_heads()
    finder.find_units_by_step()
    if not finder.has(ORDERS, DEMAND_GRID, *TIME_KINDS):
        finder.find(ORDERS, lists.as_job_list)
    for kind, scorer in ((UNITS, lists.as_units), (PRODUCTS, lists.as_products), (UNITS, lists.as_units)):
        if kind is PRODUCTS or not finder.has(UNITS):  # units and products may each give the other away
            finder.find(kind, scorer)
    finder.complete_orders()
    finder.complete_times()
    finder.drop_stray_times()
    finder.find_changeovers()
    finder.doubt_downtime()
    for kind in dict.fromkeys(table.kind for table in finder.found.values() if table.missing):
        if kind not in (ORDERS, UNITS, *TIME_KINDS, *PAIR_KINDS):
            finder.find(kind, lists.as_named, needs_title=True)
    return finder.confirmed(report)


class _SheetFinder:
    """The tables found so far, and the sheets that are still open.

    Each find gives names that help the next.
    """

    def __init__(
        self, tables: Sequence[Table], others: Sequence[Sheet], units: Names, context: Sequence[Table]
    ) -> None:
        self.found = {table.sheet: table for table in tables}
        self.sheets = [*self.found, *others]
        self.units, self.context = units, context
        self.is_plain = is_plain([*tables, *context], units)
        self.guesses: dict[Sheet, Guess] = {}
        # The sheets whose kind is not settled yet.
        self.open = [table.sheet for table in tables if not table.is_identified]
        self.open += [sheet for sheet in others if not sheet.hidden and len(sheet.rows) > 1][:_MOST_SHEETS]

    def tables(self, *kinds: Kind) -> list[Table]:
        settled = [table for sheet, table in self.found.items() if sheet not in self.open]
        return [table for table in (*settled, *self.context) if not kinds or table.kind in kinds]

    def has(self, *kinds: Kind) -> bool:
        return bool(self.tables(*kinds))

    def known(self) -> KnownNames:
        return KnownNames(self.tables(), self.sheets)

    def accept(self, guess: Guess) -> None:
        sheet = guess.table.sheet
        self.found[sheet], self.guesses[sheet] = guess.table, guess
        self.open = [other for other in self.open if other is not sheet]

    def find(self, kind: Kind, *scorers: _Scorer, needs_title: bool = False, least: float = 0) -> None:
        """Accepts the best open sheet as this kind, and any with the same headers or named for it.

        A sheet that words did not already take for this kind must score above `least`.
        """
        known, best = self.known(), []
        for sheet in self.open:
            before = self.found.get(sheet)
            if before and before.kind is not kind and not {before.kind, kind} <= {*TIME_KINDS}:
                continue
            guesses = [Guess.of(sheet, before.kind if before else kind, before) for _ in scorers]
            for guess, scorer in zip(guesses, scorers, strict=True):
                guess.score = scorer(guess, known) if guess.is_titled or not needs_title else 0
            if (guess := max(guesses, key=lambda guess: guess.score)).score > (0 if before else least):
                best.append(guess)
        top = max(best, key=lambda guess: guess.score, default=None)
        for guess in best:
            is_twin = top and guess.table.label_column is None and guess.table.headers == top.table.headers
            if guess is top or guess.before or is_twin:
                self.accept(guess)

    def find_orders(self) -> None:
        is_needed = not self.has(ORDERS, DEMAND_GRID) or all(
            t in self.context and not t.is_imported for t in self.tables(ORDERS)
        )
        self.find(ORDERS, grids.as_demand_grid, lists.as_orders, least=0 if is_needed else float("inf"))
        for table in self.tables(*TIME_KINDS) if not self.has(ORDERS, DEMAND_GRID) else ():
            # A routing may repeat its orders' cells in every row.
            if table.label_column is None and table.found_by != BY_MAPPING:
                orders = find_table(table.sheet, ORDERS, self.units)
                is_by_order = orders.is_identified and {"Due", "Quantity", "Product", "Status"} & {
                    *orders.fields
                }
                if is_by_order or {"Product", "Due"} <= {*orders.columns} or _has_order_dates(orders):
                    self.found[table.sheet] = replace(orders, found_by=BY_COLUMNS)

    def find_rates_in_units(self) -> None:
        for table in [table for table in self.found.values() if table.kind is UNITS and not table.is_ours]:
            if lists.product_column_of_units(table, self.known()) is not None:
                lists.take_time_or_rate(guess := self._guess_again(table))
                if guess.has(*TIME_FIELDS):
                    self.accept(guess)

    def find_times(self) -> None:
        has_times = self.has(*TIME_KINDS) or has_unit_columns(self.tables(), self.units)
        is_embedded = any(has_embedded_times(table) for table in self.tables())
        least = float("inf") if has_times else _STRONG - 1 if is_embedded else 0
        self.find(PROCESSING, _as_times, least=least)

    def find_route_heads(self) -> None:
        """Reads a sheet called "routings" as Products, if it only says which product has which route."""
        for table in list(self.found.values()) if self.has(*TIME_KINDS) and not self.is_plain else ():
            if table.kind in TIME_KINDS and table.missing:
                guess = Guess.of(table.sheet, PRODUCTS)
                if guess.has("Product") and guess.has("Route"):
                    self.accept(guess)

    def find_units_by_step(self) -> None:
        bare = [t.sheet for t in self._own(ORDERS) if t.found_by == BY_COLUMNS and len(t.fields) == 1]
        for times in self._own(*TIME_KINDS) if not self.is_plain else ():
            sheets = [*bare, *(sheet for sheet in self.open if sheet not in self.found)]
            twins = (grids.units_by_step(sheet, times) for sheet in sheets if times.label_column is not None)
            if twin := next(filter(None, twins), None):
                self.accept(Guess(twin, is_doubtful=True))

    def _guess_again(self, table: Table) -> Guess:
        return self.guesses.get(table.sheet) or Guess(table, table)

    def _keep(self, guess: Guess) -> None:
        if guess.table is not self.found.get(guess.table.sheet):
            self.accept(guess)

    def _own(self, *kinds: Kind) -> list[Table]:
        """The settled tables of these kinds that are the planner's own, and from this upload."""
        return [
            t
            for t in self.tables(*kinds)
            if t not in self.context and not t.is_ours and not t.sheet.kept_unit
        ]

    def complete_orders(self) -> None:
        """Looks for columns that the orders need, and that their headers did not name outright."""
        times = self.tables(*TIME_KINDS)
        is_timed = (
            bool(times)
            or has_unit_columns(self.tables(), self.units)
            or any(has_embedded_times(t) for t in self.tables(UNITS, PRODUCTS))
        )
        for table in (
            table for table in self._own(ORDERS) if table.found_by != BY_MAPPING or not self.is_plain
        ):
            guess = self._guess_again(table)
            guess.take("Order", lambda c: is_id(c.header) and c.is_unique, is_sure=True)
            if not guess.has("Due") and (not self.is_plain or not guess.has("Release")):
                lists.take_due(guess)
            if not self.is_plain or any(
                t.kind is RATES or {"Rate", "Time per piece"} & {*t.columns} for t in times
            ):
                lists.take_quantity(guess)
            if (
                not is_timed
                and len(grids.time_columns(guess, guess.free, self.units))
                and not _is_wide(guess, self.units)
            ):
                lists.take_time_or_rate(guess)
            if not is_timed and guess.has(*TIME_FIELDS):
                lists.take_places(guess, self.known())
            if not self.is_plain and not times:
                lists.take_product(guess)
            self._keep(guess)
        if times and any(
            table.other_columns or "Family" in table.columns for table in self._own(ORDERS, PRODUCTS)
        ):
            self._link_times(keys_of(name for table in times for name in owner_names(table)))

    def complete_times(self) -> None:
        for table in self._own(*TIME_KINDS) if not self.is_plain else ():
            if table.label_column is None and table.found_by != BY_MAPPING:
                guess = self._guess_again(table)
                lists.take_places(guess, self.known())
                self._keep(guess)

    def drop_stray_times(self) -> None:
        """Drops a grid of units that names nothing ordered, if another table has the times."""
        grids = [t for t in self._own(*TIME_KINDS) if t.label_column is not None and t.found_by == BY_COLUMNS]
        if grids and len(self.tables(*TIME_KINDS)) > 1:
            known = KnownNames(self.tables(ORDERS, PRODUCTS, DEMAND_GRID), ())
            names = (known.orders | known.products).union(*known.attributes)
            strays = [table for table in grids if not names & keys_of(owner_names(table))]
            for table in strays if len(strays) < len(self.tables(*TIME_KINDS)) else ():
                del self.found[table.sheet]

    def doubt_downtime(self) -> None:
        """Has the planner confirm downtime, since units with a start and an end may be at work then."""
        for table in self._own(DOWNTIME):
            is_working = table.sheet.label in WORKING
            if table.found_by == BY_COLUMNS and (is_working or not self.is_plain):
                self.accept(Guess(replace(table, kind=PERIODS if is_working else DOWNTIME), is_doubtful=True))

    def _link_times(self, owners: Keys) -> None:
        """Finds the column that the times go by, if not the product: a family, a type or a route's name."""
        tables = self.tables(ORDERS, PRODUCTS)
        if not owners or any(keys_in(table, "Product", "Order") & owners for table in tables):
            return
        for guess in map(self._guess_again, self._own(ORDERS, PRODUCTS)):
            family = guess.get("Family")
            if family and family.keys & owners:
                if not guess.has("Product"):
                    guess.put("Family", None)
                    guess.put("Product", family, is_sure=True)
            elif not (
                guess.table.kind is PRODUCTS
                and any(c.is_unique and overlap(c.keys, owners) and is_id(c.header) for c in guess.free)
            ):
                guess.take("Route" if guess.has("Product") else "Product", lambda c: c.refers_to(owners))
            self._keep(guess)

    def find_changeovers(self) -> None:
        known = self.known()
        for table in self._own(*PAIR_KINDS):
            if table.found_by == BY_COLUMNS and not _is_of_products(pair_keys(table), known):
                del self.found[table.sheet]
            elif table.found_by == BY_COLUMNS and table.label_column is not None and not self.is_plain:
                self.accept(Guess(table, is_doubtful=True))
        self.find(CHANGEOVERS, lists.as_changeovers, least=float("inf") if self.has(CHANGEOVERS) else 0)
        lacking = [
            table
            for table in self._own(ORDERS, PRODUCTS)
            if table.other_columns and "Family" not in table.columns
        ]
        if lacking and (names := self.known().changed_over):
            known = self.known()
            if not names & (known.products | known.orders).union(
                *(keys_in(t, "Family") for t in self.tables(ORDERS, PRODUCTS))
            ):
                for guess in map(self._guess_again, lacking):
                    guess.take("Family", lambda c: c.refers_to(names))
                    self._keep(guess)

    def confirmed(self, report: Report) -> list[Table]:
        """Asks about each guess, and returns the tables.

        A rejected guess falls back to what the words gave.
        """
        tables: dict[Sheet, Table | None] = dict(self.found)
        for sheet, guess in self.guesses.items():
            doubt = doubt_about(guess, self.tables(ORDERS), self.sheets, self.units)
            if guess.guessed or guess.is_doubtful or doubt:
                is_alone = all(other.file != sheet.file for other in self.found if other not in self.guesses)
                is_optional = {*guess.guessed} <= {"Due", "Release"} if guess.before else not is_alone
                question = _question(guess, "no" if self.is_plain and is_optional else None)
                if doubt:
                    question = replace(
                        question, text=question.text + doubt, suggested="no", is_supported=False
                    )
                if report.choose(question, guess.table.header_place()) == "no":
                    dates = {guess.table.fields[name] for name in guess.guessed if name in ("Due", "Release")}
                    tables[sheet] = guess.before and replace(guess.before, unused=guess.before.unused | dates)
        return [table for sheet in self.sheets if (table := tables.get(sheet))]


def _as_times(guess: Guess, known: KnownNames) -> float:
    """Scores the sheet as times: as a list if it names units or has one column of times, else as a grid."""
    grid = Guess.of(guess.table.sheet, guess.table.kind, guess.before)
    is_listed = guess.has(*TIME_FIELDS)
    score = lists.as_times(guess, known)
    if score and (
        is_listed
        or (
            guess.has("Unit", "Stage")
            and guess.has("Product", "Order")
            and len(grids.time_columns(grid, grid.free, Names())) < 4
        )
    ):
        return score
    if (grid_score := grids.as_time_grid(grid, known)) and (not score or len(grid.table.other_columns) > 1):
        guess.table, guess.guessed, guess.is_doubtful = grid.table, [], grid.is_doubtful
        return grid_score
    return score


def _has_order_dates(orders: Table) -> bool:
    """Whether some column holds dates that are the same in all rows of an order."""
    if not orders.is_identified:
        return False
    names = orders.texts(orders.columns["Order"])
    dated = (column.index for column in Guess(orders).free if column.has_dates or column.has_serials)
    return any(len(set(zip(names, orders.texts(c), strict=True))) == len(set(names)) for c in dated)


def _is_wide(guess: Guess, units: Names) -> bool:
    """Whether the orders seem to have a column of times for each unit, and not one time or rate."""
    columns = grids.time_columns(guess, guess.free, units)
    is_rated = any(guess.says(column, "Rate") for column in columns)
    return not is_rated and sum(lists.says_time(guess, column) for column in columns) != 1


def _is_of_products(names: Keys, known: KnownNames) -> bool:
    """Whether these are names of products, orders or their attributes. True if none is known yet."""
    pools = (known.products, known.orders)
    return (
        not any(pools)
        or any(names & pool for pool in pools)
        or any(overlap(names, pool) for pool in known.attributes)
    )


def _question(guess: Guess, assumed: str | None) -> Question:
    table = guess.table
    label, fields = quoted(table.sheet.label), table.fields
    shown = (
        guess.guessed if guess.before and not guess.is_doubtful else sorted(fields, key=fields.__getitem__)
    )
    pairs = ", ".join(f"{quoted(table.title(fields[name]))} as {name}" for name in shown)
    what = "demand by product and date" if table.kind is DEMAND_GRID else f"the {table.kind.name.lower()}"
    if table.label_column is not None:
        text = f"Does {label} hold {what}?"
    elif guess.before and not guess.is_doubtful:
        text = f"In {label}, shall we read {pairs}?"
    else:
        text = f"Does {label} hold {what}, with {pairs}?"
    about = [pairs] if pairs else [table.sheet.label.strip("0123456789 ")]
    sample = table.sample(None if table.label_column is not None else fields.values())
    answers = {"yes": "Yes", "no": "No"}
    return Question(question_key("sheet", [table.kind.name, *about]), text, answers, "yes", sample, assumed)
