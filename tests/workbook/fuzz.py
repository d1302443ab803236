"""Damaged input for each parser. It must give a book that reads back, or an InputError: nothing else.

    python -m tests.workbook.fuzz SECONDS [TARGET...] [--books FOLDER...]

Each folder holds the files of one more book to start from. A fault is printed with the seed that repeats it.
"""

import argparse
import io
import json
import random
import re
import time
import traceback
import zipfile
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache
from itertools import count
from pathlib import Path

from odf import opendocument, table, text

from mmsp_core import InputError, read_plan
from mmsp_core.samples import SAMPLES
from mmsp_core.workbook.files.load import load
from mmsp_core.workbook.read import inspect, interpret, read
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.sheets import NO_SAVED_VALUE, Sheet
from mmsp_core.workbook.values import dates, headings, lists, numbers, per
from mmsp_core.workbook.write import matrix_tables, problem_tables, problem_workbook
from tests.plants import process_plant
from tests.workbook.books import CLEAN, STARTED, repacked, text_files, xlsx

RELEASE = Path(__file__).parents[1] / "release" / "3519994"
WORDS = "0 1 9 00 12 24 31 60 99 2027 99999999999 1e9 1e999 nan inf . , : ; / - + * % ( ) T Z h min d kg"
WORDS += " pm Mon Fri März 年 月 日 ² ½ ٣ − – X Total Order From Step per /h yes"
PIECES = (*WORDS.split(), *" \t\n\r\0\xa0\"'=\ufeff", "9" * 400)
CELLS = (None, True, NO_SAVED_VALUE, 0, -1, 1e-9, 1e300, 46085, date.max, datetime.min, timedelta.max)
ATTRIBUTES = (b"", *re.split(b" ", b"0 -1 1e999 99999999999 XFD1048577 A0 s d e b PT9H"))
more_books = []


def junk(rng):
    return "".join(rng.choices(PIECES, k=rng.randint(1, 6)))


def sound(reading):
    assert (reading.problem is None) == any(notice.severity == "error" for notice in reading.notices)
    assert all(map(str, reading.notices))
    if problem := reading.problem:
        again = read(("book.xlsx", problem_workbook(problem)))
        assert (again.order.keys(), again.step_count) == (problem.order.keys(), problem.step_count)


def cut_up(rng, data, pieces):
    start = rng.randrange(len(data) + 1)
    end = start + rng.choice((0, 0, 1, 1, 9, len(data)))
    return data[:start] + rng.choice((b"", data[start:end] * 2, rng.randbytes(1), *pieces)) + data[end:]


def marked_up(rng, xml):
    """Mostly still well formed, so that it gets past the XML parser."""
    pattern = rng.choice((rb'(?<==")[^"]*', rb"(?<=>)[^<]+", rb"<(c|row|table:table-cell)\b.*?</\1>"))
    if rng.random() < 0.1 or not (found := list(re.finditer(pattern, xml))):
        return cut_up(rng, xml, [b"<", b"&#0;", b"<![CDATA["])
    match = rng.choice(found)
    new = rng.choice((*ATTRIBUTES, rng.choice(found)[0], match[0] * 2, junk(rng).encode()))
    return xml[: match.start()] + new + xml[match.end() :]


def in_its_zip(rng, file):
    parts = [
        name for name in zipfile.ZipFile(io.BytesIO(file[1])).namelist() if re.search(r"xml$|rels$", name)
    ]
    parts += [name for name in parts if re.search("sheet|content|String", name)] * 4
    for _ in range(rng.randint(1, 3)):
        file = repacked(file, rng.choice(parts), lambda xml: marked_up(rng, xml))
    return file if rng.random() < 0.9 else (file[0], cut_up(rng, file[1], []))


@cache
def _workbooks():
    dated = CLEAN | STARTED | {"Downtime": [["From", "To"], [datetime(2026, 3, 3), date(2026, 3, 4)]]}
    return xlsx(dated), ("ours.xlsx", problem_workbook(read(xlsx(dated))))


@cache
def _ods():
    document, stream = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in CLEAN.items():
        document.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow(numberrowsrepeated=1))
            for value in row:
                kind = (
                    {"valuetype": "string"}
                    if isinstance(value, str)
                    else {"valuetype": "float", "value": value}
                )
                line.addElement(cell := table.TableCell(numbercolumnsrepeated=1, **kind))
                cell.addElement(text.P(text=str(value)))
    document.write(stream)
    return "book.ods", stream.getvalue()


@cache
def _books():
    plants = (process_plant(3), process_plant(11), SAMPLES["learn"].problem(), SAMPLES["dairy"].problem())
    return [CLEAN, *(form(plant) for plant in plants for form in (problem_tables, matrix_tables))]


def fuzz_xlsx(rng):
    sound(inspect(in_its_zip(rng, rng.choice(_workbooks()))))


def fuzz_ods(rng):
    sound(inspect(in_its_zip(rng, _ods())))


def fuzz_text(rng):
    encoding = rng.choice(("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    files = text_files(CLEAN | STARTED, delimiter=rng.choice(",;\t|"), encoding=encoding)
    for at in rng.choices(range(len(files)), k=rng.randint(1, 3)):
        files[at] = files[at][0], cut_up(rng, files[at][1], [junk(rng).encode(), b'"', b"\n", b"sep=;\n"])
    sound(inspect(*files, accept=True))


def fuzz_values(rng):
    for word in (junk(rng) for _ in range(50)):
        for mark in ("point", "comma"):
            for number in (numbers.parse_number(word, mark), numbers.parse_duration(word, mark)):
                assert number is None or number == number
            dates.parse_date(word, mark == "comma")
        for parse in (dates.parse_time_of_day, dates.parse_weekdays, dates.parse_month, dates.has_zone):
            parse(word)
        for parse in (headings.heading, headings.time_unit_in, lists.names_in, per.per):
            parse(word)


def fuzz_tables(rng):
    """Cells, rows and columns that are wrong, missing or in another place."""
    book = {name: [list(row) for row in rows] for name, rows in rng.choice(more_books or _books()).items()}
    cells = [cell for rows in book.values() for row in rows[:9] for cell in row]
    for _ in range(rng.randint(1, 3)):
        rows = book[name := rng.choice(list(book))]
        row, how = rng.choice((rows[0], rng.choice(rows))), rng.randrange(8)
        at = rng.randrange(len(row) or 1)
        if how == 0:
            book[name] = [other[:at] + other[at + 1 :] for other in rows]
        elif how == 1:
            rows.insert(rng.randrange(len(rows)), list(row))
        elif how == 2:
            book[name] = [other for other in rows if other is not row] or rows
        elif how == 3:
            book[rng.choice((*book, "Sheet1"))[:25] + " 2"] = book.pop(name)
        else:
            row[at : at + 1] = [
                rng.choice((junk(rng), rng.choice(CELLS), rng.choice(cells), rng.choice(cells)))
            ]
    sheets = [Sheet.from_rows("book", name, rows) for name, rows in book.items()]
    sound(interpret([sheet for sheet in sheets if sheet.rows], None, FileMapping(), accept=True))


def fuzz_mapping(rng):
    rule = {
        "sheet": "Orders",
        "table": "Orders",
        "columns": {"Due": "Due", "Product": None},
        "headers": ["Due"],
    }
    rule["applies_to"] = None
    content = {"format": 1, "encoding": "cp1252", "sheets": [rule]}
    words = [*CLEAN, "Order", "Unit", "Time", "Mix", "M1", "skip", "utf-16", "hex", "idna", "undefined"]
    for _ in range(rng.randint(1, 3)):
        place = rng.choice((content, rule, rule["columns"] if isinstance(rule["columns"], dict) else rule))
        place[rng.choice([*place, *place, "time_unit", "Order"])] = rng.choice(
            (junk(rng), *rng.sample(words, 5), None, 1, [], [[]], {}, {"": 1})
        )
    data = json.dumps(content).encode()
    with suppress(InputError):
        mapping = FileMapping.from_json(cut_up(rng, data, [b"[" * 9999]) if rng.random() < 0.1 else data)
        files = [xlsx(CLEAN)] if rng.random() < 0.5 else text_files(CLEAN | {"Ü": [["é"]]}, encoding="cp1252")
        sound(inspect(*files, mapping=mapping))


def fuzz_export(rng):
    with suppress(InputError):
        plan = read_plan(in_its_zip(rng, ("export.xlsx", (RELEASE / "export.xlsx").read_bytes())))
        assert plan.verdict and plan.figures


TARGETS = {
    name.removeprefix("fuzz_"): target for name, target in globals().items() if name.startswith("fuzz_")
}


def _tables_in(folder):
    files = (path for path in sorted(folder.iterdir()) if path.suffix in (".csv", ".xlsx", ".ods"))
    sheets = (sheet for path in files for sheet in load(path, Report()))
    return {sheet.name or Path(sheet.file).stem: list(sheet.rows.values())[:60] for sheet in sheets}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("seconds", type=float)
    parser.add_argument("targets", nargs="*", default=list(TARGETS))
    parser.add_argument("--books", type=Path, nargs="+", default=[])
    arguments, faults = parser.parse_args(), set()
    more_books.extend(filter(None, map(_tables_in, arguments.books)))
    for name in arguments.targets:
        end, slowest = time.monotonic() + arguments.seconds, (0.0, 0)
        for seed in count():
            if (began := time.monotonic()) > end:
                break
            try:
                TARGETS[name](random.Random(seed))
            except Exception as error:
                place = *traceback.extract_tb(error.__traceback__)[-1][:3], re.sub(r"\W.*", "", str(error))
                if place not in faults:
                    faults.add(place)
                    print(f"{name}, seed {seed}:\n{traceback.format_exc(-3)[-900:]}", flush=True)
            slowest = max(slowest, (time.monotonic() - began, seed))
        print(f"{name}: {seed:,} inputs; the slowest, seed {slowest[1]}, took {slowest[0]:.1f} s", flush=True)
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
