"""The users and their sign-ins, in a SQLite file of their own beside the saved plans.

Nothing is cached, so a user whom another process removes is refused from the very next request on.
"""

import secrets
import sqlite3
import time
import unicodedata
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from itsdangerous import BadData, URLSafeSerializer

from mmsp_core.folders import data_folder
from mmsp_core.model.notices import InputError
from mmsp_core.people.roles import ANYBODY, OWNER, ROLES, NotAllowed, Person, Right

SIGN_IN_SECONDS = 30 * 24 * 3600  # how long a sign-in lasts
LONGEST_NAME, LONGEST_PASSWORD = 60, 1000  # characters
_TABLES = """
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS users (key TEXT PRIMARY KEY, name TEXT, role TEXT, password_hash TEXT);
CREATE TABLE IF NOT EXISTS sessions (id TEXT PRIMARY KEY, user TEXT, ends REAL);
CREATE TABLE IF NOT EXISTS secret (value TEXT);  -- one row; it signs the cookies
COMMIT"""
_SIGNED_IN = "SELECT name, role, id FROM sessions JOIN users ON user = key WHERE id = ? AND ends > ?"
_HASHER = PasswordHasher()


def name_key(name: str) -> str:
    """A phone's keyboard adds capitals and spaces, so "Ann " is the user ann."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Accounts:
    """Where the file cannot be read, every method raises InputError, and nobody gets in."""

    def __init__(self, folder: Path | None = None) -> None:
        self.path = (folder or data_folder()) / "people.sqlite"

    def users(self) -> list[Person]:
        with self._opened() as db:
            return [Person(*row) for row in db.execute("SELECT name, role FROM users ORDER BY key")]

    def add(self, name: str, role: str, password: str, *, replace: bool = False) -> None:
        """A user who is replaced is signed out everywhere."""
        self.check_new_name(name, replace)
        if role not in ROLES:
            raise InputError(f'There is no role "{role}". Choose one of: {", ".join(ROLES)}.')
        if not 0 < len(password) <= LONGEST_PASSWORD:
            raise InputError(f"A password has 1 to {LONGEST_PASSWORD:,} characters. Give another.")
        row = name_key(name), name.strip(), role, _HASHER.hash(_as_typed(password))
        with self._opened(create=True) as db:
            db.execute("INSERT OR REPLACE INTO users VALUES (?, ?, ?, ?)", row)
            db.execute("DELETE FROM sessions WHERE user = ?", row[:1])
            secret = "INSERT INTO secret SELECT ? WHERE NOT EXISTS (SELECT 1 FROM secret)"
            db.execute(secret, (secrets.token_hex(32),))

    def check_new_name(self, name: str, replace: bool = False) -> None:
        if not 0 < len(name.strip()) <= LONGEST_NAME or not name.isprintable():
            raise InputError(f"A user's name has 1 to {LONGEST_NAME} printable characters. Give another.")
        if not replace and name_key(name) in (name_key(user.name) for user in self.users()):
            raise InputError(f'There is a user "{name}" already. For a new password or role, add --replace.')

    def remove(self, name: str) -> None:
        with self._opened() as db:
            if not db.execute("DELETE FROM users WHERE key = ?", (name_key(name),)).rowcount:
                raise InputError(f'There is no user "{name}". "mmsp user list" names them all.')
            db.execute("DELETE FROM sessions WHERE user = ?", (name_key(name),))

    def sign_in(self, name: str, password: str) -> str | None:
        """The value for a cookie, or None. An unknown name takes as long as a wrong password."""
        key, session = name_key(name), secrets.token_urlsafe(24)
        with self._opened() as db:
            row = db.execute("SELECT password_hash FROM users WHERE key = ?", (key,)).fetchone()
        try:
            _HASHER.verify(row[0] if row else _hash_of_nobody(), _as_typed(password))
        except (VerificationError, InvalidHashError):
            return None
        with self._opened() as db:
            db.execute("DELETE FROM sessions WHERE ends < ?", (time.time(),))
            if_unchanged = (
                "INSERT INTO sessions SELECT ?, key, ? FROM users WHERE key = ? AND password_hash = ?"
            )
            is_added = db.execute(if_unchanged, (session, time.time() + SIGN_IN_SECONDS, key, *row)).rowcount
            return _signer(db).dumps(session) if is_added else None

    def sign_out(self, person: Person) -> None:
        with self._opened() as db:
            db.execute("DELETE FROM sessions WHERE id = ?", (person.session,))

    def visitor(self, cookie: str | None) -> Person | None:
        """Who has this cookie. Without users it is ANYBODY. None means that they must sign in."""
        with self._opened() as db:
            if not _has_users(db):
                return ANYBODY
            try:
                return _signed_in(db, _signer(db).loads(cookie or ""))
            except BadData:
                return None

    def check(self, person: Person, right: Right) -> None:
        """Raises NotAllowed unless the person has the right at this very moment."""
        if person == OWNER:
            return
        with self._opened() as db:
            current = _signed_in(db, person.session) if _has_users(db) else ANYBODY
        if current is None:
            raise NotAllowed("You are no longer signed in. Reload the page, and sign in.")
        if not current.may(right):
            raise NotAllowed(f'{current.name} has the role "{current.role}", and may not {right.what}.')

    @contextmanager
    def _opened(self, create: bool = False) -> Iterator[sqlite3.Connection]:
        """Until there is a first user, no file is made."""
        try:
            if create:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self.path.touch(mode=0o600)
            is_there = self.path.exists()
            with closing(sqlite3.connect(self.path if is_there else ":memory:", timeout=10)) as db, db:
                if create or not is_there or not self.path.stat().st_size:
                    db.executescript(_TABLES)
                yield db
        except (sqlite3.Error, OSError) as error:
            raise InputError(
                f"The users in {self.path} cannot be read: {error}."
                " Put a backup in its place, or move the file away and add the users again."
            ) from error


def _has_users(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM users").fetchone() is not None


def _signed_in(db: sqlite3.Connection, session: str) -> Person | None:
    row = db.execute(_SIGNED_IN, (session, time.time())).fetchone()
    return row and Person(*row)


def _signer(db: sqlite3.Connection) -> URLSafeSerializer:
    return URLSafeSerializer(db.execute("SELECT value FROM secret").fetchone()[0], salt="sign-in")


def _as_typed(password: str) -> bytes:
    """Keyboards differ in how they compose a letter such as é."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


@cache
def _hash_of_nobody() -> str:
    return _HASHER.hash(secrets.token_bytes(32))
