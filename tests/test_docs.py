"""Every example in the docs and docstrings gives the output shown."""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
from examples import PAGES, ROOT, assert_python_runs, blocks

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
MODULES = [m.name for m in pkgutil.walk_packages(su.__path__, "sequstat.") if not m.name.endswith("__main__")]


def test_docstrings():
    runner = doctest.DocTestRunner()
    finder = doctest.DocTestFinder()
    found = [test for name in ["sequstat", *MODULES] for test in finder.find(importlib.import_module(name))]
    # These two give "sequstat" as their module, so doctest would pass over them and their methods.
    found += [test for kind in (su.Monitor, su.SequstatWarning) for test in finder.find(kind, module=False)]
    tests = {test.docstring: test for test in found}
    for test in tests.values():
        runner.run(test)
    sources = [path.read_text(encoding="utf-8") for path in Path(su.__file__).parent.rglob("*.py")]
    assert runner.tries == len(re.findall(r"^ *>>> ", "".join(sources), re.MULTILINE))
    assert not runner.failures


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "pycon") and p.name != "r.md"], ids=lambda p: p.name
)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_python_runs(page)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_shell_examples(page, tmp_path):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, shown = example.split("\n", 1)
        assert subprocess.check_output(command, shell=True, cwd=tmp_path, env=env, text=True) == shown


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_and_named_files_exist(page):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists()
    test_files = {
        path.relative_to(folder).as_posix()
        for folder in (ROOT / "tests", ROOT / "paper_checks")
        for path in folder.rglob("test_*.py")
    }
    assert set(re.findall(r"`((?:\w+/)?test_\w+\.py)`", text)) <= test_files


def test_the_reference_lists_everything_public():
    listed = set(
        "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/reference/*.md")).split()
    )
    public = [name for name in su.__all__ if name not in ("kernels", "rules")]
    public += [f"{module}.{name}" for module in ("kernels", "rules") for name in getattr(su, module).__all__]
    assert [name for name in public if name not in listed] == []
