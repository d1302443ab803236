"""What a real server on this computer gives to whom."""

import json
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from mmsp_core.people.accounts import Accounts
from mmsp_core.planning.store.database import PlanStore
from tests.browser.driver import Server
from tests.ui.pages import one_unit_plan

DASHBOARD = [
    "/",
    "/plans",
    "/index.html",
    "/favicon.png",
    "/_stcore/host-config",
    "/media/1.xlsx",
    "/floor/../",
]
FLOOR = ["/floor", "/floor?unit=M1", "/floor-screen?unit=M1", "/print?revision=1&from=0&to=9000000"]
TAP = {"name": "t", "action": "start", "unit": "M1", "steps": [["O0", 1, 1]]}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as server:
        PlanStore(server.data_dir / "plans.sqlite").save(one_unit_plan(2))
        yield server


class Site:
    def __init__(self, server):
        self.port, self.accounts, self.cookies = server.port, Accounts(server.data_dir), {None: ""}
        self.store = PlanStore(server.data_dir / "plans.sqlite")
        self.accounts.path.unlink(missing_ok=True)

    def ask(self, path, who=None, body=None, method=None, **headers):
        connection = HTTPConnection("127.0.0.1", self.port)
        connection.request(
            method or ("POST" if body else "GET"), path, body, {"Cookie": self.cookies[who], **headers}
        )
        answer = connection.getresponse()
        answer.text = answer.read().decode(errors="replace")
        connection.close()
        return answer

    def sign_in(self, name, password="secret", path="/sign-in"):
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        return self.ask(path, body=urlencode({"name": name, "password": password}), **form)

    def add(self, *roles):
        for role in roles:
            self.accounts.add(role, role, "secret")
            self.cookies[role] = self.sign_in(role).headers["Set-Cookie"].partition(";")[0]

    def socket(self, who=None):
        address = f"ws://127.0.0.1:{self.port}/_stcore/stream"
        return connect(address, additional_headers={"Cookie": self.cookies[who]}, proxy=None)


@pytest.fixture
def site(running, cheap_passwords):
    return Site(running)


def test_without_users_there_is_no_sign_in(site):
    assert {site.ask(path).status for path in ("/", *FLOOR)} == {200}
    assert site.ask("/sign-in").headers["Location"] == "/"


def test_nothing_is_served_without_the_right_role(site):
    site.add("planner", "floor", "viewer")
    assert {site.ask(path).status for path in (*DASHBOARD, *FLOOR)} == {401}
    assert {site.ask(path, "floor").status for path in DASHBOARD} == {403}
    assert [site.ask("/_stcore/upload_file/a/b", who, b"x", "PUT").status for who in (None, "floor")] == [
        401,
        403,
    ]
    assert {site.ask(path, who).status for path in FLOOR for who in ("planner", "floor", "viewer")} == {200}
    assert {site.ask("/plans", who).status for who in ("planner", "viewer")} == {200}
    ways = [site.ask("/plans?a=1", who, Accept="text/html").headers["Location"] for who in (None, "floor")]
    assert ways == ["/sign-in?next=%2Fplans%3Fa%3D1", "/floor"]
    for who in (None, "floor"):
        with pytest.raises(InvalidStatus, match="403"):
            site.socket(who)


def test_only_the_floor_and_planners_report_and_only_from_our_own_pages(site):
    site.add("floor", "viewer")
    before, tap = site.store.path.read_bytes(), json.dumps(TAP)
    assert [site.ask("/floor-report", who, tap).status for who in (None, "viewer")] == [401, 403]
    for header in ({"Origin": "http://elsewhere.invalid"}, {"Host": "elsewhere.invalid"}):
        assert site.ask("/floor-report", "floor", tap, **header).status == 403
    assert site.store.path.read_bytes() == before
    assert "Started O0" in site.ask("/floor-report?unit=M1", "floor", tap).text


@pytest.mark.parametrize(
    "body",
    ["[", "[]", *(json.dumps(TAP | wrong) for wrong in (
        {"action": "delete"}, {"steps": [["O0"]]}, {"made": [-1]}, {"made": [float("nan")]},
        {"unit": "\ud83d"}, {"age": float("inf")}, {"action": "take back", "name": "unknown"},
    ))],
)  # fmt: skip
def test_a_report_that_makes_no_sense_is_refused_in_words(site, body):
    answer = site.ask("/floor-report", body=body)
    assert answer.status == 400 and "report" in json.loads(answer.text)["error"]


@pytest.mark.parametrize(
    ("query", "status"), [("", 400), (f"revision={10**30}&from=0&to=1", 400), ("revision=9&from=0&to=1", 404)]
)
def test_a_wrong_address_to_print_gets_a_sentence(site, query, status):
    assert site.ask(f"/print?{query}").status == status


def test_open_sockets_are_closed_for_a_first_user_and_for_a_removed_one(site):
    with site.socket() as before_any_user:
        site.add("planner", "viewer")
        with site.socket("viewer") as viewers, site.socket("planner") as planners:
            site.accounts.remove("viewer")
            for socket in (before_any_user, viewers):
                with pytest.raises(ConnectionClosed):
                    socket.recv(60)
            assert planners.ping().wait(60)
    assert site.ask("/floor", "viewer").status == 401


def test_signing_in_and_out(site):
    site.add("planner")
    answer = site.sign_in("Planner", path="/sign-in?next=//elsewhere.invalid")
    assert answer.headers["Location"] == "/" and "HttpOnly" in answer.headers["Set-Cookie"]
    assert [site.ask(path, "planner").status for path in ("/sign-out", "/floor")] == [200, 200]
    site.ask("/sign-out", "planner", method="POST")
    assert site.ask("/floor", "planner").status == 401


def test_after_five_wrong_passwords_even_the_right_one_has_to_wait(site):
    site.accounts.add("Ann", "planner", "secret")
    assert [site.sign_in("Ann", password).status for password in (*"abcde", "secret")] == [401] * 5 + [429]
