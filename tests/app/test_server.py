"""The command, and whom its server answers."""

import http.client
import re
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from deffcube.app.server import AppServer
from deffcube.errors import InputError

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (folder / "report.html").write_text("not of a run")
    command = [sys.executable, "-m", "deffcube", "app", "--no-browser"]
    with psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, urlsplit(re.search(r"http://\S+", process.stdout.readline())[0])
        finally:
            process.terminate()


def status(address, path, body=None, **headers):
    connection = http.client.HTTPConnection(address.hostname, address.port)
    try:
        connection.request("POST" if body else "GET", path, body, headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_it_listens_on_loopback_alone(app):
    process, address = app
    listening = [tuple(found.laddr) for found in process.net_connections() if found.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", address.port)]


@pytest.mark.parametrize(("path", "body"), [("/data", None), ("/data", "{}"), ("/static/app.js", None)])
def test_a_request_needs_the_token_and_the_apps_own_host_and_origin(app, path, body):
    _, address = app
    with_token = f"{path}?{address.query}"
    assert status(address, with_token, body, Origin=f"http://{address.netloc}") == 200
    assert status(address, path, body) == 403
    assert status(address, f"{path}?token=%C3%A4", body) == 403
    assert status(address, with_token, body, Host=f"example.invalid:{address.port}") == 403
    assert status(address, with_token, body, Origin="http://127.0.0.1:1") == 403
    assert status(address, with_token, body, Origin="null") == 403


@pytest.mark.parametrize("path", ["/results/report.html", "/report.html", "/static/..%2Froutes.py", "/static/../x"])
def test_it_serves_no_other_file(app, path):
    _, address = app
    assert status(address, f"{path}?{address.query}") == 404


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port: cannot listen"):
        AppServer(None, taken.getsockname()[1])
