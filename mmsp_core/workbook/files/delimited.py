"""A sheet from a .csv or .tsv file, with its encoding and separator worked out."""

import codecs
import csv
import io
import re
from collections import Counter
from functools import lru_cache
from itertools import islice

from mmsp_core.workbook.files.code_pages import likely_code_pages
from mmsp_core.workbook.limits import Refusal
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.sheets import Budget, Cell, Grid, Place, Sheet, text_cell

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"  # on a tie the earlier wins, since a comma may be a decimal mark
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")
_SAVE_AS_UTF8 = 'Save it as "CSV UTF-8" or as an Excel workbook.'


def wrong_kind() -> Refusal:
    return Refusal("This is not a spreadsheet.", "Use an .xlsx, .xlsm, .xls, .ods, .csv or .tsv file.")


def delimited_sheet(file: str, data: bytes, encoding: str | None, report: Report) -> Sheet:
    text = _decoded(file, data, encoding, report).lstrip("\ufeff").rstrip("\x1a\x00")
    if text.lstrip().startswith("<") and re.search(r"(?i)office:spreadsheet|<table[\s>]", text[:100_000]):
        message = "This file holds its tables as XML or as a web page, which cannot be read."
        raise Refusal(message, "Open it in Excel and save it as .xlsx.")
    if "\x00" in text or re.match(r'\s*(<[?!a-zA-Z][^,;\t]*>|\{\s*"|\[\s*[\[{]|\{\\rtf)', text[:500]):
        raise wrong_kind()
    declared = re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _regularity(text, mark))
    grid = Grid(Sheet(file, "", delimiter=delimiter), Budget())
    # A quote that is never closed would swallow the rows after it, and then this last row too.
    lines = io.StringIO(f"{text}\n\ufffe", newline="")
    cell = lru_cache(maxsize=100_000)(_cell)  # names repeat, and then share their memory
    index = -1
    try:
        for index, row in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True)):
            if row == ["\ufffe"]:
                return grid.finish()
            if row:
                grid.put_row(index, list(map(cell, row)))
    except csv.Error:
        index += 1
    raise Refusal(f"Row {index + 1} has a quotation mark that is never closed.", "Close it or remove it.")


def _cell(text: str) -> Cell:
    if text.startswith('="') and text.endswith('"'):  # how exports keep leading zeros
        text = text[2:-1]
    return text_cell(text)


def _regularity(text: str, delimiter: str) -> int:
    """How many of the first rows this delimiter cuts into the same number of cells."""
    rows = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter, skipinitialspace=True)
    widths = [len(row) for row in islice(rows, 200) if len(row) > 1]
    return len(widths) + max(Counter(widths).values(), default=0)


def _decoded(file: str, data: bytes, encoding: str | None, report: Report) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and 0 in data[:200].rstrip(b"\x00"):
        marked = "utf-16-le" if data[1:2000:2].count(0) > data[0:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked:
            raise wrong_kind() from None
    else:
        if marked and not re.search("[\r\n]", text):
            raise wrong_kind()
        return text
    if re.search(b"[\x00-\x08\x0e-\x19]", data[:2000]):
        raise wrong_kind()
    name, *others = [encoding] if encoding else likely_code_pages(data) or ["Windows-1252"]
    try:
        if _is_partly_utf8(data) and not encoding:
            raise Refusal("This file mixes two text encodings.", _SAVE_AS_UTF8)
        text = data.decode(name)
    except UnicodeError:
        raise Refusal("The text of this file is in an encoding that we do not know.", _SAVE_AS_UTF8) from None
    if word := _FOREIGN_WORD.search(text):
        message = f'The file is not in UTF-8. It was read as {name}, which gives words like "{word[0]}".'
        if others and (other := _FOREIGN_WORD.search(data.decode(others[0]))):
            message += f' It could also be in {others[0]}, which gives "{other[0]}".'
        cure = f'If that looks wrong: {_SAVE_AS_UTF8} Or name its "encoding" in a mapping file.'
        report.warning(Place(file), message, cure)
    return text


def _is_partly_utf8(data: bytes) -> bool:
    """Asian code pages have such bytes too, but not as one accented letter between plain ones."""
    return bool(re.search(b"\xef\xbb\xbf|[A-Za-z]\xc3[\xa0-\xbc](?![\x80-\xff])|\xc3[\xa0-\xbc][a-z]", data))
