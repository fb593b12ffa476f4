"""The examples of the README, the manual and the docstrings run as they are printed."""

import ast
import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import evenfill

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
MODULES = [
    module.name
    for module in pkgutil.walk_packages(evenfill.__path__, "evenfill.")
    if module.name not in ("evenfill.__main__", "evenfill._core")
]


def pages_with(language):
    pages = [page for page in PAGES if f"```{language}\n" in page.read_text("utf-8")]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def blocks(page, wanted):
    found = BLOCK.findall(page.read_text("utf-8"))
    return [(title, text) for language, title, text in found if language == wanted]


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stderr}"


@pages_with("python")
def test_the_python_blocks_of_a_page_run_as_one_script(page, tmp_path):
    script = tmp_path / "example.py"
    script.write_text("\n".join(text for _, text in blocks(page, "python")), "utf-8")
    run([sys.executable, script], tmp_path)


@pytest.mark.skipif(not shutil.which("bash"), reason="the commands are for a POSIX shell")
@pages_with("console")
def test_the_commands_of_a_page_succeed(page, tmp_path):
    for title, text in blocks(page, "csv") + blocks(page, "awk"):
        (tmp_path / title).write_text(text, "utf-8")
    commands = re.findall(r"^\$ (.+)", "".join(b[1] for b in blocks(page, "console")), re.MULTILINE)
    assert commands
    for command in commands:
        run(["bash", "-o", "pipefail", "-c", command], tmp_path)


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_in_docstrings_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = importlib.import_module(name)
    # From the source: doctest's own finder skips objects whose __module__ is their public path.
    tree = ast.parse(Path(module.__file__).read_text("utf-8"))
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            text, line = ast.get_docstring(node) or "", getattr(node, "lineno", 0)
            parser = doctest.DocTestParser()
            runner.run(parser.get_doctest(text, dict(vars(module)), name, module.__file__, line))
    assert runner.failures == 0
