"""Every example in the README, the docs and the tutorials runs, and every link leads somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import qiskit_satqec as sq

ROOT = Path(__file__).parent.parent
PAGES = [
    path
    for pattern in ("*.md", "docs/*.md", "docs/how-to/*.md")
    for path in sorted(ROOT.glob(pattern))
]
NOTEBOOKS = sorted((ROOT / "tutorials").glob("*.ipynb"))


def blocks(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def as_python(language, block):
    if language == "python":
        return block
    commands = [
        line for line in block.replace("\\\n", " ").splitlines() if line.startswith("satqec ")
    ]
    return "".join(
        f"assert __import__('qiskit_satqec.cli.main').cli.main.main({words}) == 0\n"
        for words in (shlex.split(command, comments=True)[1:] for command in commands)
    )


@pytest.mark.tutorial
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    for extra in ("qiskit_nature", "qiskit_aer", "qiskit_ibm_runtime", "distributed", "dratify"):
        pytest.importorskip(extra)
    script = "\n".join(as_python(*block) for block in blocks(page))
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"^```.*?^```|`[^`]*`", "", page.read_text("utf-8"), flags=re.M | re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_reference_has_every_public_name():
    listed = re.findall(
        r"^\.\. auto\w+:: (\w+)", (ROOT / "docs" / "reference.rst").read_text("utf-8"), re.M
    )
    assert sorted(listed) == sorted(sq.__all__)


@pytest.mark.tutorial
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_the_tutorial_runs(path, tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(path, as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=900)
