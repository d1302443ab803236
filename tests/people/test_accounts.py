import io
import sqlite3
from contextlib import closing

import pytest

from mmsp_core.cli.main import main
from mmsp_core.model.notices import InputError
from mmsp_core.people.accounts import SIGN_IN_SECONDS, Accounts
from mmsp_core.people.roles import ANYBODY
from mmsp_core.people.throttle import Throttle


@pytest.fixture
def user(monkeypatch, capsys):
    def run(*arguments, password="a long password\n", piped_in="utf-8"):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(password.encode(piped_in)), "cp1252"))
        return main(["user", *arguments]), *capsys.readouterr()

    return run


def test_users_are_added_listed_and_removed(user):
    assert user("list")[:2] == (0, "") and not Accounts().path.exists()
    assert "everybody has to sign in" in user("add", "Ann Lee", "--role", "planner", "--password-stdin")[2]
    user("add", "bo", "--role", "floor", "--password-stdin")
    assert user("list")[1] == "Ann Lee  planner\nbo       floor\n"
    assert b"a long password" not in Accounts().path.read_bytes()
    assert "No user is a planner" in user("remove", "ann lee")[2]
    assert "open to anybody" in user("remove", "bo")[2]
    assert Accounts().visitor(None) == ANYBODY


@pytest.mark.parametrize("piped_in", ["utf-8", "utf-8-sig", "cp1252"])
def test_a_piped_password_keeps_its_letters(user, piped_in):
    user("add", "Ann", "--role", "planner", "--password-stdin", password="Grüße!\r\n", piped_in=piped_in)
    assert Accounts().sign_in("Ann", "Grüße!")


def test_mistakes_are_refused_with_their_cure(user):
    adding = "add", "Ann", "--role", "planner", "--password-stdin"
    assert user(*adding, password="\n")[0] == 2
    assert user(*adding)[0] == 0
    for arguments, cure in ((adding, "--replace"), (("remove", "Bo"), "mmsp user list")):
        code, _, message = user(*arguments)
        assert code == 2 and cure in message


def test_only_the_right_password_gives_a_cookie_and_only_that_cookie_gets_in():
    accounts = Accounts()
    accounts.add("Ann", "viewer", "caf\u00e9 au lait")
    assert [accounts.sign_in(*pair) for pair in (("Ann", "tea"), ("Bo", "caf\u00e9 au lait"))] == [None, None]
    cookie = accounts.sign_in("ann ", "cafe\u0301 au lait")
    assert accounts.visitor(cookie)[:2] == ("Ann", "viewer")
    unsigned = cookie.rpartition(".")[0]
    assert [accounts.visitor(other) for other in (None, "", unsigned, f"{unsigned}.AAAA", "é")] == [None] * 5


@pytest.mark.parametrize("end", ["sign out", "remove", "replace", "expire"])
def test_a_sign_in_ends(end, monkeypatch):
    accounts = Accounts()
    for name in ("Ann", "Bo"):
        accounts.add(name, "planner", "secret")
    cookie = accounts.sign_in("Ann", "secret")
    if end == "sign out":
        accounts.sign_out(accounts.visitor(cookie))
    elif end == "expire":
        with closing(sqlite3.connect(accounts.path)) as db, db:
            db.execute("UPDATE sessions SET ends = ends - ?", (SIGN_IN_SECONDS + 1,))
    else:
        if end == "remove":
            accounts.remove("Ann")
        accounts.add("Ann", "planner", "secret", replace=end == "replace")
    assert accounts.visitor(cookie) is None


def test_a_damaged_file_lets_nobody_in():
    Accounts().path.write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="cannot be read"):
        Accounts().visitor(None)


def test_wrong_passwords_are_slowed_more_and_more():
    now, waits = [0.0], []
    throttle = Throttle(lambda: now[0])
    for _ in range(8):
        waits.append(throttle.wait_before("Ann", "tablet"))
        now[0] += waits[-1]
        assert not waits[-1] or not throttle.wait_before("ANN", "tablet")
    assert waits == [0, 0, 0, 0, 0, 5, 10, 20]
    assert throttle.wait_before("Ann", "office") == throttle.wait_before("Bo", "tablet") == 0
    throttle.succeeded("Ann", "tablet")
    assert throttle.wait_before("Ann", "tablet") == 0


@pytest.mark.parametrize(
    "tries", [[(f"U{n}", "tablet") for n in range(22)], [("Ann", f"{n}") for n in range(22)]]
)
def test_changing_the_name_or_the_device_does_not_help_for_long(tries):
    throttle = Throttle(lambda: 0.0)
    assert [throttle.wait_before(*each) for each in tries] == [0] * 21 + [5]
