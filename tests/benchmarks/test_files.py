"""Instances come from a folder, or from a server into that folder. The server here is the test's own."""

import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from benchmarks.instances.files import Instance, Source, Unavailable, load
from benchmarks.instances.formats import job_shop

TINY = Instance("tiny", Source("owner/shops", "abc123"), "data/tiny.txt", job_shop, 3)


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The server's address, and the file that it serves for TINY."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    file = tmp_path / "site/owner/shops/abc123/data/tiny.txt"
    file.parent.mkdir(parents=True)
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}", file
        server.shutdown()


def test_a_download_is_kept_where_a_clone_would_have_it(served, tmp_path):
    server, file = served
    file.write_text("1 1\n0 3\n")
    downloaded = load(TINY, tmp_path, may_download=True, server=server)
    file.unlink()
    assert (tmp_path / "owner/shops/data/tiny.txt").exists()
    assert load(TINY, tmp_path, may_download=True, server=server) == downloaded == job_shop("1 1\n0 3\n")


@pytest.mark.parametrize(
    ("content", "may_download"),
    [("1 1\n0 3\n", False), (None, True), ("<html>Sign in</html>", True), ("2 1\n0 3\n", True)],
    ids=["not in the folder", "not on the server", "another page", "cut short"],
)
def test_without_the_file_the_message_names_its_address_and_place(served, tmp_path, content, may_download):
    server, file = served
    if content:
        file.write_text(content)
    with pytest.raises(Unavailable) as raised:
        load(TINY, tmp_path, may_download=may_download, server=server)
    place = tmp_path / "owner/shops/data/tiny.txt"
    assert f"Save {server}/owner/shops/abc123/data/tiny.txt as {place}." in str(raised.value)
    assert not place.exists()
