"""Programs written against a release keep working, and the files that it stored still open.

Each folder here holds what one release offered and stored. To add the next, make its folder with
a `program.py` and the files that it opens, and run `python check.py --record FOLDER`.
"""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_no_promise_of_a_release_is_broken():
    check = Path(__file__).with_name("check.py")
    done = subprocess.run([sys.executable, check], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.startswith("0 broken promises")
