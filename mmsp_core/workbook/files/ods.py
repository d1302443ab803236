"""Sheets from OpenDocument (.ods) files."""

import re
from datetime import timedelta

from mmsp_core.workbook import limits
from mmsp_core.workbook.files.archive import Archive, Attributes
from mmsp_core.workbook.files.xlsx import iso_cell
from mmsp_core.workbook.sheets import NO_SAVED_VALUE, Budget, Cell, Grid, Sheet, error_cell, text_cell

_CELLS = ("table:table-cell", "table:covered-table-cell")
_ASIDES = ("office:annotation", "draw:", "dr3d:", "text:ruby-text", "text:note")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def ods_sheets(file: str, archive: Archive) -> list[Sheet]:
    manifest = "META-INF/manifest.xml"
    if manifest in archive and archive.elements(manifest, "encryption-data"):
        raise limits.password_protected()
    content = _Content(file)
    archive.walk("content.xml", content.start, content.end, content.text)
    return [grid.finish() for grid in content.grids]


class _Content:
    def __init__(self, file: str) -> None:
        self.grids: list[Grid] = []
        self._file = file
        self._budget = Budget()
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._row = self._column = 0
        self._repeats = 1
        self._cells: list[Cell] = []
        self._cell: Attributes = {}
        self._pieces: list[str] = []
        self._in_paragraph = False
        self._aside = 0  # how deep within a comment, a drawing or a pronunciation guide

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._aside or tag.startswith(_ASIDES):
            self._aside += 1
        elif tag in _CELLS:
            self._cell, self._pieces = attributes, []
        elif tag == "text:p":
            self._in_paragraph = True
            self.text("\n")
        elif tag in ("text:s", "text:tab", "text:line-break"):
            self.text(" ")
        elif tag == "table:table-row":
            self._repeats = int(attributes.get("table:number-rows-repeated", 1))
            self._cells, self._column = [], 0
        elif tag == "table:table":
            hidden = attributes.get("table:style-name") in self._hidden_styles
            sheet = Sheet(self._file, attributes.get("table:name", "Sheet"), hidden=hidden)
            self.grids.append(Grid(sheet, self._budget))
            self._row = 0
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, piece: str) -> None:
        if self._in_paragraph and not self._aside:
            self._pieces.append(piece)

    def end(self, tag: str) -> None:
        if self._aside:
            self._aside -= 1
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "text:p":
            self._in_paragraph = False
        elif tag == "table:table-row":
            if self._cells:
                _check_size(self._repeats * len(self._cells))
                for row in range(self._row, self._row + self._repeats):
                    self.grids[-1].put_row(row, list(self._cells))
            self._row += self._repeats

    def _end_cell(self) -> None:
        repeats = int(self._cell.get("table:number-columns-repeated", 1))
        if (value := self._value()) is not None:
            _check_size(self._column + repeats)
            self._cells += [None] * (self._column - len(self._cells)) + [value] * repeats
            down, across = (
                int(self._cell.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns")
            )
            if down * across > 1:
                rows, columns = range(self._row, self._row + down), range(self._column, self._column + across)
                self.grids[-1].merge(rows, columns)
        self._column += repeats

    def _value(self) -> Cell:
        cell, text = self._cell, text_cell("".join(self._pieces))
        kind = cell.get("office:value-type")
        if cell.get("calcext:value-type") == "error":
            return error_cell(text or "#N/A")
        if kind in ("float", "percentage", "currency"):
            return text if text and re.fullmatch(r"0\d+", text) else float(cell["office:value"])
        if kind == "date":
            return iso_cell(cell["office:date-value"])
        if kind == "time" and (match := _DURATION.fullmatch(cell["office:time-value"])):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
            return timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if match[1] else 1)
        if kind == "boolean":
            return cell["office:boolean-value"].lower() == "true"
        if kind is None and "table:formula" in cell and not self._pieces:
            return NO_SAVED_VALUE
        return text or text_cell(cell.get("office:string-value", ""))


def _check_size(cells: int) -> None:
    """A repeat count can ask for any number of cells, so look before making them."""
    Budget().spend(cells)
