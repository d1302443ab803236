"""From a file to its sheets. The content decides what kind of file it is, not the name."""

from pathlib import Path

from mmsp_core.workbook import limits
from mmsp_core.workbook.files.archive import Archive
from mmsp_core.workbook.files.delimited import delimited_sheet, wrong_kind
from mmsp_core.workbook.files.error_texts import mark_errors
from mmsp_core.workbook.files.export_format import export_version
from mmsp_core.workbook.files.ods import ods_sheets
from mmsp_core.workbook.files.xlsx import xlsx_sheets
from mmsp_core.workbook.limits import Refusal
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.sheets import Place, Sheet

File = str | Path | tuple[str, bytes]
"""A path, or a file's name and content."""


def load(file: File, report: Report, encoding: str | None = None) -> list[Sheet]:
    """The sheets that hold anything. A file that cannot be read gives none, and one error."""
    name = file[0] if isinstance(file, tuple) else Path(file).name or str(file)
    try:
        data = file[1] if isinstance(file, tuple) else _content(Path(file))
        if len(data) > limits.FILE_BYTES:
            raise limits.too_large(f"it has more than {limits.FILE_BYTES // limits.MEGABYTE} MB")
        sheets = [sheet for sheet in _sheets(name, data, report, encoding) if sheet.rows]
        if len(sheets) > limits.SHEETS:
            raise limits.too_large(f"it has more than {limits.SHEETS:,} sheets")
        if not sheets:
            raise Refusal("This file is empty.", "Choose the file that holds your tables.")
    except Refusal as refusal:
        report.error(Place(name), *refusal.args)
        return []
    if export_version(sheets) is None:  # in an export, such a text is a name that the plan has
        for sheet in sheets:
            mark_errors(sheet)
    return sheets


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise Refusal(f"There is no file {path}.", "Check its name and folder.") from None
    except OSError as error:
        cure = "Choose a file that you may read, and close it in other programs."
        raise Refusal(f"This file cannot be opened ({error.strerror}).", cure) from None


def _sheets(name: str, data: bytes, report: Report, encoding: str | None) -> list[Sheet]:
    damaged = Refusal(
        "This file is damaged.", "Open it in Excel or LibreOffice and save it under a new name."
    )
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        if data.startswith(b"%PDF"):
            raise wrong_kind()
        if data and name.lower().endswith((".xlsx", ".xlsm", ".ods")):
            raise Refusal("This file is damaged, or is not the workbook that its name says.", damaged.args[1])
        return [delimited_sheet(name, data, encoding, report)]
    try:
        return _workbook_sheets(name, data)
    except Refusal:
        raise
    except MemoryError:
        raise limits.too_large("it does not fit in this computer's memory") from None
    except Exception as error:  # damage surfaces in the zip, XML and xls parsers as errors of every kind
        raise damaged from error


def _workbook_sheets(name: str, data: bytes) -> list[Sheet]:
    if not data.startswith(b"PK"):
        from mmsp_core.workbook.files.xls import xls_sheets

        return xls_sheets(name, data)
    archive = Archive(data)
    if "content.xml" in archive or "encrypted-package" in archive:
        return ods_sheets(name, archive)
    if "_rels/.rels" not in archive or "word/document.xml" in archive or "ppt/presentation.xml" in archive:
        raise wrong_kind()
    if "xl/workbook.bin" in archive:
        raise Refusal("Binary workbooks (.xlsb) cannot be read.", "Save it as .xlsx.")
    return xlsx_sheets(name, archive)
