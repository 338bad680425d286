"""Who may reach the server, and what stopping it leaves behind."""

import http.client
import socket
import sys
import urllib.parse

import pytest

from optdesign.app.guard import LARGEST_REQUEST
from tests.app.serving import serving

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


def test_only_the_printed_address_lets_in():
    with serving() as server:
        address = urllib.parse.urlsplit(server.address)

        def ask(path, headers, method="GET"):
            connection = http.client.HTTPConnection(address.hostname, address.port, timeout=60)
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            connection.close()
            return response

        assert address.hostname == "127.0.0.1"
        welcome = ask(f"/?{address.query}", {})
        cookie = {"Cookie": welcome.headers["set-cookie"].split(";")[0]}
        assert (welcome.status, "HttpOnly" in welcome.headers["set-cookie"]) == (200, True)
        own = cookie | {"Origin": f"http://{address.netloc}"}
        assert (ask("/", own).status, ask(SOCKET, own | UPGRADE).status) == (200, 101)
        strangers = (
            {},
            {"Cookie": cookie["Cookie"][:-1]},
            cookie | {"Host": f"example.com:{address.port}"},
            cookie | {"Origin": "http://example.com"},
            cookie | {"Origin": f"http://127.0.0.1:{address.port + 1}"},
            cookie | {"Origin": "null"},
            cookie | {"Sec-Fetch-Site": "same-site"},
        )
        for headers in strangers:
            for path, more in (
                ("/", {}),
                ("/?token=", {}),
                ("/?token=%FF", {}),
                ("/favicon.ico", {}),
                (SOCKET, UPGRADE),
            ):
                assert ask(path, headers | more).status == 403, (path, headers)
        assert ask(f"/?{address.query}", {"Host": "example.com"}).status == 403
        assert ask("/upload", own | {"Content-Length": str(LARGEST_REQUEST + 1)}, "POST").status == 413
    assert server.returncode == 0 or sys.platform == "win32"


def test_a_port_in_use_is_explained(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = cli("app", "--no-browser", "--port", taken.getsockname()[1])
    assert (ran.status, ran.out) == (2, "")
    assert "choose another" in ran.err


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    ran = cli("app")
    assert ran.status == 2
    assert 'pip install ".[app]"' in ran.err


@pytest.mark.parametrize("name", ["missing.yaml", "missing.csv"])
def test_a_missing_file_starts_no_server(cli, name):
    assert cli("app", name)[:2] == (2, "")
