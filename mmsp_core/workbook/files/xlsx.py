"""Sheets from .xlsx and .xlsm files.

The usual libraries do not do here. calamine returns #N/A and uncalculated formulas as blanks, which in our
tables have a meaning, and allocates the whole rectangle around a stray cell. openpyxl needs two slow passes
to see both a formula and its value.
"""

import posixpath
import re
from contextlib import suppress
from datetime import date, datetime, time
from functools import lru_cache, partial
from xml.parsers.expat import ExpatError

from mmsp_core.workbook.files.archive import Archive, Attributes, local
from mmsp_core.workbook.sheets import (
    AUTHOR,
    EPOCH_1900,
    EPOCH_1904,
    NO_SAVED_VALUE,
    Budget,
    Cell,
    Grid,
    Sheet,
    as_cell,
    error_cell,
    formatted,
    text_cell,
)

# Built-in formats are known by number alone. Those from 27 up are East Asian. Of these, 34, 35, 55 and 56
# are dates in Japanese and times in Chinese: as dates, they read a fraction of a day as a time all the same.
BUILT_IN_FORMATS = {
    **dict.fromkeys([*range(14, 18), *range(27, 32), *range(34, 37), *range(50, 59)], "yyyy-mm-dd"),
    **dict.fromkeys([*range(18, 23), 32, 33, 45, 46, 47], "h:mm"),
}
_WRITERS = ("creator", "lastModifiedBy")
_TRUE = ("1", "true")
# Sheets formatted down to the last row hold millions of these.
_without_empty_cells = partial(re.compile(rb'<c r="\w+"(?: [st]="\w+")* ?/>(?=<c r=|</row>)').sub, b"")


def xlsx_sheets(file: str, archive: Archive) -> list[Sheet]:
    book = next(path for kind, path in _links(archive, "").values() if kind == "officeDocument")
    links = _links(archive, book)
    parts = dict(links.values())
    elements = archive.elements(book, "sheet", "workbookPr", "calcPr")
    settings = {key: value for tag, found in elements if tag != "sheet" for key, value in found.items()}
    budget = Budget()
    strings = _Strings(budget)
    if parts.get("sharedStrings", "") in archive:
        archive.walk(parts["sharedStrings"], strings.start, strings.end, strings.text)
    formats = _formats(archive, parts["styles"]) if parts.get("styles", "") in archive else {}
    epoch = EPOCH_1904 if settings.get("date1904") in _TRUE else EPOCH_1900
    sheets, age = [], _written_by_old_release(archive)
    for tag, found in elements:
        if tag == "sheet" and links.get(found.get("id", ""), ("", ""))[0] == "worksheet":
            sheet = Sheet(file, found["name"], hidden=found.get("state", "visible") != "visible", epoch=epoch)
            (sheet.is_older, sheet.was_older), grid = age, Grid(sheet, budget)
            cells = _Cells(grid, strings.all, formats, settings.get("fullCalcOnLoad") in _TRUE)
            archive.walk(links[found["id"]][1], cells.start, cells.end, cells.text, _without_empty_cells)
            sheets.append(grid.finish())
    return sheets


def _written_by_old_release(archive: Archive) -> tuple[bool, bool]:
    """Whether a release up to 1.1 was the last to write the file, and whether it was the first."""
    part, tags, properties = "docProps/core.xml", [""], dict[str, str]()
    if part in archive:
        with suppress(ExpatError):  # the sheets can be read all the same
            archive.walk(
                part,
                lambda tag, _: tags.append(local(tag)),
                text=lambda text: properties.update({tags[-1]: properties.get(tags[-1], "") + text.strip()}),
            )
    first, last = (properties.get(who) == AUTHOR and "category" not in properties for who in _WRITERS)
    return last and properties.get("created") == properties.get("modified"), first


def _links(archive: Archive, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part that a part refers to, by id."""
    folder, name = posixpath.split(part)
    found = archive.elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
    return {
        link["Id"]: (
            posixpath.basename(link["Type"]),
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
        )
        for _, link in found
    }


def _formats(archive: Archive, part: str) -> dict[str, str]:
    """The number format of each cell style."""
    codes = dict(BUILT_IN_FORMATS)
    styles: list[int] = []
    section = ""
    for tag, found in archive.elements(part, "numFmts", "numFmt", "cellStyleXfs", "cellXfs", "xf", "dxfs"):
        if tag == "numFmt" and section == "numFmts":
            codes[int(found["numFmtId"])] = found.get("formatCode", "")
        elif tag == "xf" and section == "cellXfs":
            styles.append(int(found.get("numFmtId", 0)))
        elif tag not in ("numFmt", "xf"):
            section = tag
    return {str(style): codes[number] for style, number in enumerate(styles) if number in codes}


def _unescaped(text: str) -> str | None:
    if "_x" in text:
        text = re.sub("_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # an emoji takes two
    return text_cell(text)


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


class _Text:
    """Gathers the text of <t> and <v> elements, without the pronunciation guides among them."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.listening = False
        self.in_guide = False

    def text(self, piece: str) -> None:
        if self.listening:
            self.pieces.append(piece)


class _Strings(_Text):
    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self.all: list[str | None] = []
        self._budget = budget

    def start(self, tag: str, _: Attributes) -> None:
        self.in_guide |= local(tag) == "rPh"
        self.listening = local(tag) == "t" and not self.in_guide

    def end(self, tag: str) -> None:
        self.listening = False
        self.in_guide &= local(tag) != "rPh"
        if local(tag) == "si":
            self._budget.spend(len(self.all) % 2)  # half, as the cell that shows it counts too
            self.all.append(_unescaped("".join(self.pieces)))
            self.pieces.clear()


class _Cells(_Text):
    def __init__(self, grid: Grid, strings: list[str | None], formats: dict[str, str], stale: bool) -> None:
        super().__init__()
        self._grid, self._strings, self._formats = grid, strings, formats
        self._stale = stale  # the program that wrote the file calculates nothing, and may save 0 instead
        self._row = self._column = -1
        self._cell: Attributes = {}
        self._has_formula = self._has_value = self._row_is_numbered = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = local(tag)
        if tag == "c":
            self._cell, self._has_formula, self._has_value = attributes, False, False
            self.pieces.clear()
            if not self._row_is_numbered and "r" in attributes:
                self._row, self._column = _position(attributes["r"])
            elif "r" in attributes:
                self._column = _column(attributes["r"].rstrip("0123456789"))
            else:
                self._column += 1
        elif tag == "v":
            self.listening, self._has_value = not self._has_value, True
        elif tag == "t":
            self.listening = not self.in_guide
        elif tag == "is":  # some programs save the same text as a value too
            self._has_value = True
            self.pieces.clear()
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            self._row_is_numbered = "r" in attributes
        elif tag == "f":
            self._has_formula = True
        elif tag == "rPh":
            self.in_guide = True
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, right) = map(_position, attributes["ref"].split(":"))
            self._grid.merge(range(top, bottom + 1), range(left, right + 1))

    def end(self, tag: str) -> None:
        self.listening = False
        if ":" in tag:
            tag = local(tag)
        if tag == "c" and (value := self._value("".join(self.pieces))) is not None:
            self._grid.put(self._row, self._column, value)
        elif tag == "rPh":
            self.in_guide = False

    def _value(self, text: str) -> Cell:
        kind = self._cell.get("t", "n")
        if kind in ("str", "inlineStr") and self._has_value:
            return _unescaped(text)
        if self._has_formula and (not text or (self._stale and text == "0")):
            return NO_SAVED_VALUE
        if not text:
            return None
        if kind == "s":
            return self._strings[int(text)]
        if kind == "n":
            code = self._formats.get(self._cell.get("s", "0"))
            return formatted(float(text), code, self._grid.sheet.epoch) if code else float(text)
        if kind == "d":
            return iso_cell(text)
        return text in _TRUE if kind == "b" else error_cell(text)


def iso_cell(text: str) -> Cell:
    if "-" not in text:
        return as_cell(time.fromisoformat(text).replace(tzinfo=None))
    return datetime.fromisoformat(text).replace(tzinfo=None) if "T" in text else date.fromisoformat(text)
