"""Settings of the documentation site. `make docs` builds it from the whole repository."""

import os
import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_name("site")))
os.environ["BSSLAB_REPORT"] = "1"  # so that a lesson's live panels become still figures

project = html_title = "bsslab"
release = metadata.version("bsslab")
extensions = ["sphinx.ext.autodoc", "numpydoc", "myst_nb", "pages"]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/site/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "bsslab", "instances", "tests"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 900
nb_output_stderr = "warn"
nb_ipywidgets_js = {}  # which would come from the internet

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types
numpydoc_show_class_members = False

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["site/site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
html_show_search_summary = False  # a page that was opened from a folder cannot fetch another
