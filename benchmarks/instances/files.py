"""Finds an instance's file in a folder, or downloads it from its source into that folder."""

from collections.abc import Callable
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.request import urlopen

from mmsp_core.model.problem import Problem

GITHUB = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 20


class Source(NamedTuple):
    """A repository on GitHub. The commit is fixed, so that its files cannot change under the results."""

    repository: str
    commit: str


class Instance(NamedTuple):
    name: str
    source: Source
    path: str  # within the repository
    read: Callable[[str], Problem]
    best_known: int  # the value of the best published schedule


class Unavailable(Exception):
    """The message names the file and its address, and says what to do."""


def load(instance: Instance, folder: Path, *, may_download: bool, server: str = GITHUB) -> Problem:
    """The file is FOLDER/OWNER/REPOSITORY/PATH, so clones of the sources will do as the folder."""
    file = folder / instance.source.repository / instance.path
    address = f"{server}/{instance.source.repository}/{instance.source.commit}/{instance.path}"
    cure = f"Save {address} as {file}."
    if not file.exists() and not may_download:
        raise Unavailable(f"A file is missing. {cure}")
    try:
        content = file.read_bytes() if file.exists() else _download(address)
    except (OSError, HTTPException) as error:
        raise Unavailable(f"A file could not be fetched ({error}). {cure}") from error
    try:
        problem = instance.read(content.decode("utf-8-sig"))
    except (ValueError, IndexError, StopIteration) as error:
        raise Unavailable(f"A file is cut short, or is not the instance. {cure}") from error
    if not file.exists():  # only now, so that a proxy's error page is never kept
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    return problem


def _download(address: str) -> bytes:
    with urlopen(address, timeout=_TIMEOUT_SECONDS) as answer:
        return answer.read()
