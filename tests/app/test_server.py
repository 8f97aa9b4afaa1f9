"""The app answers its own user, and nobody else."""

import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from tests.support.app import serving
from tests.support.commands import run
from wordprint.app import server
from wordprint.app.pages import MOST_BYTES


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("kept")


@pytest.fixture(scope="module")
def address(folder):
    with serving(folder) as printed:
        yield urlsplit(printed)


def ask(address, method, path, **headers):
    connection = HTTPConnection(address.netloc, timeout=60)
    connection.request(method, path, headers=headers)
    return connection.getresponse()


def test_the_first_page_names_the_folder_and_may_load_nothing_from_elsewhere(address, folder):
    response = ask(address, "GET", address.path)
    assert str(folder) in response.read().decode()
    assert response.headers["Content-Security-Policy"].startswith("default-src 'self';")
    with server._listening(0) as listener:
        assert listener.getsockname()[0] == address.hostname == "127.0.0.1"


@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/", {}),
        ("/wrong/", {}),
        ("/%E9/", {}),
        ("/static/app.js", {}),
        (None, {"Host": "elsewhere.example"}),
        (None, {"Origin": "http://elsewhere.example"}),
        (None, {"Origin": "http://127.0.0.1:1"}),
        (None, {"Origin": "null"}),
    ],
)
def test_others_are_refused(address, path, headers):
    response = ask(address, "GET", path or address.path, **headers)
    assert response.status == 403
    assert address.path.strip("/") not in response.read().decode()


def test_too_large_an_upload_is_refused_before_it_is_sent(address):
    size = {"Content-Length": str(MOST_BYTES + 1)}
    assert ask(address, "POST", f"{address.path}studies", **size).status == 413


def test_a_second_start_points_to_the_first(address, folder):
    assert run("app", "--no-browser", "--folder", folder).stdout.strip() == address.geturl()


def test_a_taken_port_and_a_missing_extra_are_explained(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = "--folder", tmp_path, "--port", taken.getsockname()[1]
        assert "is taken" in run("app", *options, status=2).stderr
    monkeypatch.setattr("wordprint.cli.serving.find_spec", lambda name: None)
    assert 'pip install "wordprint[app]"' in run("app", status=2).stderr
