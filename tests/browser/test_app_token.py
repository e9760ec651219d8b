"""`bsslab app` lets in only those who have its token."""

import os
import re
import subprocess
import sys
import time
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
from chromium import kernels


def status(address, method, path):
    connection = HTTPConnection("127.0.0.1", urlsplit(address).port, timeout=60)
    try:
        connection.request(method, path)
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in browser is a shell command")
def test_the_app_needs_the_token_that_it_opens_the_browser_with(tmp_path):
    opened = tmp_path / "opened"
    environment = {key: value for key, value in os.environ.items() if key != "JUPYTER_TOKEN"}
    environment |= {"BROWSER": f"sh -c 'echo %s > {opened}'", "JUPYTER_CONFIG_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "bsslab", "app", "paper-1", "--port", "0"]
    with (tmp_path / "log").open("w") as log:
        app = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        for _ in range(1200):
            if app.poll() is not None or (opened.exists() and opened.read_text()):
                break
            time.sleep(0.1)
        page = Path(url2pathname(urlsplit(opened.read_text().strip()).path))
        assert page.parent.stat().st_mode & 0o077 == 0
        address, token = re.search(r"url=(.*)\?token=(\w{32,})", page.read_text()).groups()
        assert status(address, "GET", "/") == status(address, "GET", "/?token=guess") == 302
        assert kernels(app) == []
        assert status(address, "GET", f"/?token={token}") == 200
        assert f"{address}?token={token}" in (tmp_path / "log").read_text()
    finally:
        app.terminate()
        app.wait(30)
