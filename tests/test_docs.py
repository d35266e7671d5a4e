"""The manual stays true: its Python runs, its commands parse and its links lead somewhere.

A comment `<!-- not run: REASON -->` on the line above a block of code excuses it.
"""

import doctest
import importlib
import re
import shlex
import subprocess
import sys
import textwrap
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote

import pytest

from bitload import cli

ROOT = Path(__file__).resolve().parents[1]
_PATTERNS = ("README.md", "CONTRIBUTING.md", "docs/**/*.md", "examples/**/*.md")
PAGES = sorted(page for pattern in _PATTERNS for page in ROOT.glob(pattern))
WITH_DOCTESTS = [
    ".".join(path.relative_to(ROOT / "python").with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("python/bitload/**/*.py"))
    if ">>> " in path.read_text()
]
FENCE = re.compile(r"(<!-- not run: .+ -->\n)?^( *)```(\w*)\n((?s:.*?))^\2```$", re.MULTILINE)
# Each block is padded to its place, so that a traceback shows the page's own line numbers.
RUNNER = """
import doctest, sys
namespace = {"__name__": "__main__"}
for kind, code in BLOCKS:
    if kind == "python":
        exec(compile(code, PAGE, "exec"), namespace)
    else:
        test = doctest.DocTestParser().get_doctest(code, namespace, PAGE, PAGE, 0)
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
        if runner.run(test, clear_globs=False).failed:
            sys.exit(1)
        namespace = test.globs
"""


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def code_blocks(page, *kinds):
    text = page.read_text()
    return [
        (match[3], "\n" * text.count("\n", 0, match.start(4)) + textwrap.dedent(match[4]))
        for match in FENCE.finditer(text)
        if match[3] in kinds and not match[1]
    ]


def prose(page):
    return FENCE.sub("", page.read_text())


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the project."""
    for target in re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`\n]*`", "x", prose(page))):
        if not re.match(r"\w+:", target):
            path, _, anchor = unquote(target).partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def commands(page):
    """The arguments of each `bitload` command, in a block of shell code."""
    blocks = code_blocks(page, "sh", "bash", "shell", "console", "")
    for line in "\n".join(code for _, code in blocks).replace("\\\n", " ").splitlines():
        if match := re.search(r"(?:^|[$|] |bin/)(?:bitload|scripts/run) (?=[a-z-])", line.strip()):
            words = shlex.split(line.strip()[match.end() :], comments=True)
            yield list(takewhile(lambda word: not re.match(r"[|&;<]|\d?>", word), words))


@for_each([page for page in PAGES if code_blocks(page, "python", "pycon")])
def test_the_python_in_a_page_runs(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = f"PAGE = {str(page)!r}\nBLOCKS = {code_blocks(page, 'python', 'pycon')!r}\n{RUNNER}"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_the_examples_in_docstrings_hold(module):
    result = doctest.testmod(importlib.import_module(module), optionflags=doctest.ELLIPSIS)
    assert result.attempted and not result.failed


@for_each([page for page in PAGES if list(commands(page))])
def test_the_commands_in_a_page_parse(page):
    for words in commands(page):
        try:
            cli._parser(words[0]).parse_args(words)
        except SystemExit as stop:
            assert stop.code == 0, f"bitload {shlex.join(words)}"


@for_each(PAGES)
def test_the_links_in_a_page_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists() and ROOT in (path, *path.parents), path
        assert not anchor or path.suffix != ".md" or anchor in anchors(path), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    listed = {path for path, _ in links(ROOT / "README.md")}
    assert set(ROOT.glob("docs/*.md")) - listed == set()
