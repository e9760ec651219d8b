import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

SOURCE = """
import os, sys, time, pandas
from bsslab.reporting import opening
open(f"ran-{size}", "a").write("x")
while size == wait_at and not os.path.exists("go"):
    time.sleep(0.05)
text = open(data).read() if data else ""
opening("Mine", f"{flag!r} {sizes!r} {text} {sys.executable}", {"inverse": 1 / size})
pandas.DataFrame({"name": ["=1+1"], "size": [size]})
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """A user's own notebook, in the working folder. It fails at size 0, and can be made to wait."""
    monkeypatch.chdir(tmp_path)
    parameters = 'size = 1\nflag = True\nsizes = [1]\nlabel = ""\ndata = ""\nwait_at = -1'
    cells = [
        new_code_cell(parameters, metadata={"tags": ["parameters"]}),
        new_code_cell(SOURCE),
        new_markdown_cell("Where $x^2 < 1$."),
    ]
    nbformat.write(new_notebook(cells=cells), "mine.ipynb")
    return "mine.ipynb"
