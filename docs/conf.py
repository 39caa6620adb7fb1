"""Builds the manual with `sphinx-build -W docs OUTPUT`."""

import re
import shutil
from pathlib import Path

import qiskit_satqec

HERE = Path(__file__).parent

project = "qiskit-satqec"
copyright = "the qiskit-satqec developers"
release = qiskit_satqec.__version__

extensions = [
    "myst_nb",
    "qiskit_sphinx_theme",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]
exclude_patterns = ["_build", "jupyter_execute"]
html_theme = "qiskit-ecosystem"
html_title = project
html_static_path = ["style.css"]
html_css_files = ["style.css"]

myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks hold their outputs, and the tests run them
nb_merge_streams = True

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"


def _copy_tutorials(app, config):
    """Bring the notebooks in, since Sphinx reads one folder only."""
    shutil.rmtree(HERE / "tutorials", ignore_errors=True)
    (HERE / "tutorials").mkdir()
    for path in (HERE.parent / "tutorials").glob("*.ipynb"):
        text = path.read_text("utf-8").replace("](../docs/", "](../")
        (HERE / "tutorials" / path.name).write_text(text, "utf-8")


def _adapt(app, name, source):
    """Point links at those copies, and reveal the menus, which a page hides in the repository."""
    text = source[0].replace("../tutorials/", "tutorials/")
    source[0] = re.sub(r"^(<!--toc|toc-->)$", "", text, flags=re.M)


def setup(app):
    """Register the two steps."""
    app.connect("config-inited", _copy_tutorials)
    app.connect("source-read", _adapt)
