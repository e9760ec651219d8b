"""The command `app`."""

import socket
import threading
import webbrowser
from html import escape
from typing import Any

import click

from bsslab._cli.serving import LOOPBACK, browser_option, own_kernel, port_option
from bsslab._support.atomic import write_file
from bsslab._support.checks import InputError
from bsslab.files import load
from bsslab.files.locating import locate
from bsslab.solvers.warm_up import compile_ahead

# Voilà's page, without its links to icon fonts on the internet.
_OFFLINE_PAGE = """{% extends "voila/templates/lab/index.html.j2" %}
{% block notebook_css %}{{ super().replace("https://cdn.", "data:text/css,") }}{% endblock %}
"""


def _set_xsrf_cookie(request: Any, notebook: Any, cwd: str) -> Any:
    """Without this cookie, a closing page may not end its kernel, and each reload leaks one."""
    _ = request.xsrf_token
    return notebook


_VOILA = {
    "Voila": {"tornado_settings": {"allow_remote_access": False}},
    "VoilaConfiguration": {
        "prelaunch_hook": _set_xsrf_cookie,
        # Whatever else is installed for JupyterLab would slow the page, or fail in it.
        "extension_allowlist": [
            "anywidget",
            "@jupyter-widgets/jupyterlab-manager",
            "@voila-dashboards/widgets-manager8",
        ],
    },
    "MappingKernelManager": {"cull_idle_timeout": 3600},  # only kernels whose page has gone
}


@click.command("app")
@click.argument("instance", required=False)
@port_option
@browser_option
def app_command(instance: str | None, port: int | None, browser: bool) -> None:
    """Serve the what-if dashboard to this computer, with no code showing.

    With no INSTANCE, it shows classroom in the strategic formulation, where a higher shortage cost
    buys more docks.

    The address that is printed and opened contains a token. Nobody can connect without it.
    """
    formulation, instance = None if instance else "strategic", instance or "classroom"
    load(instance)
    compile_ahead()
    try:
        from voila.app import Voila
    except ImportError:
        raise InputError('The app needs Voilà. In the checkout: pip install ".[app]"') from None
    import nbformat.v4 as nbformat
    from traitlets.config import Config

    arguments = f"{str(locate(instance))!r}, formulation={formulation!r}"
    cell = nbformat.new_code_cell(f"import bsslab\nbsslab.explore({arguments})")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.new_notebook(
        cells=[cell], metadata={"kernelspec": kernel, "title": "bsslab"}
    )
    with own_kernel() as scratch:
        path = write_file(scratch / "app/bsslab.ipynb", nbformat.writes(notebook))
        write_file(scratch / "voila/templates/offline/index.html.j2", _OFFLINE_PAGE)
        write_file(scratch / "voila/templates/offline/conf.json", '{"base_template": "lab"}')
        options = [str(path), f"--Voila.ip={LOOPBACK}", f"--Voila.open_browser={browser}"]
        options += ["--template=offline", "--Voila.auto_token=True"]
        if port == 0:  # any free port; Voilà would print the 0
            with socket.create_server((LOOPBACK, 0)) as free:
                port = free.getsockname()[1]
        if port is not None:
            options.append(f"--port={port}")

        class App(Voila):
            def launch_browser(self) -> None:
                """Pass the token in a private file, since other users can read a command line."""
                address = escape(f"{self.connection_url}?token={self.identity_provider.token}")
                page = f'<meta http-equiv="refresh" content="0;url={address}">'
                link = write_file(scratch / "open.html", page).as_uri()
                threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()

        App.launch_instance(options, config=Config(_VOILA))
