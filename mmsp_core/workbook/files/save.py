"""Saving a workbook: the file is either the old one or the whole new one, never half of it."""

import os
import re
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from mmsp_core.model.notices import InputError, Notice

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_KINDS = {".xlsx": "an Excel workbook", ".json": "a mapping file"}
# Windows takes "plan 06:00.xlsx" for a hidden part of a file "plan 06", and refuses the other signs.
_FORBIDDEN_SIGNS = ':*?"<>|' if os.name == "nt" else ""


def file_name(title: str) -> str:
    """A name for a download that every system accepts."""
    stem = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "-", title.strip().removesuffix(".xlsx")).strip(". ")
    return f"{stem[:100] or 'Plan'}.xlsx"


def check_target(path: Path, inputs: Iterable[Path] = (), ending: str = ".xlsx") -> None:
    """Raises InputError if `path` cannot be written or is one of the `inputs`. Call it before a search."""
    if path.suffix.lower() != ending:
        raise _refusal(path, f"The output is {_KINDS[ending]}.", f"Give it a name that ends in {ending}.")
    if sign := next((sign for sign in path.name if sign in _FORBIDDEN_SIGNS), None):
        raise _refusal(
            path, f"Windows does not allow the sign {sign} in a file name.", "Choose another name."
        )
    try:
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise _refusal(path, "This is one of the input files.", "Choose another name for the output.")
            path.open("ab").close()
        draft = _draft(path)
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


def save(path: Path, content: bytes, ending: str = ".xlsx") -> None:
    check_target(path, ending=ending)
    draft = _draft(path)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path.resolve())
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        draft.unlink(missing_ok=True)


def _draft(path: Path) -> Path:
    """A temporary file beside the target, because only a rename within one disk is atomic."""
    return path.resolve().with_name(f".mmsp-{secrets.token_hex(6)}.tmp")


def _unwritable(path: Path, error: OSError) -> InputError:
    missing = isinstance(error, FileNotFoundError)
    cure = "Create its folder first." if missing else "Close it in Excel, or choose another place."
    return _refusal(path, f"The file cannot be written ({error.strerror}).", cure)


def _refusal(path: Path, message: str, cure: str) -> InputError:
    return InputError([Notice("error", message, cure, file=str(path))])
