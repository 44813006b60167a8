"""The manual's commands run, its flags exist and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
from typer.main import get_command

from support import ROOT
from wavelock import core_names, get_core
from wavelock.host.cli import application

PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
PYTHON = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^    ((?:wavelock|python|iverilog|vvp) .*(?:\n {6,}\S.*)*)", re.MULTILINE)
# A synopsis has brackets, or a word in capitals that stands for the user's own.
SYNOPSIS = re.compile(r"\[|(?<![\w=-])[A-Z]{3,}")
# These need a board, a second machine or Ctrl-C. Their flags are checked like a synopsis's.
ATTENDED = re.compile(r"--program|/dev/tty|network (serve|gateway|node)")
# These take a minute or more, and are left to `make test-slow`.
LONG = re.compile(
    r"^wavelock (reproduce|synth|build|monitor|verify( --formal)?$)"
    r"|benchmarks/|(synthesize|build)\("
)


def steps(page):
    """The page's commands and Python blocks, in order."""
    text = PAGES[page].read_text()
    found = [(m.start(), "python", m[1]) for m in PYTHON.finditer(text)]
    prose = PYTHON.sub(lambda m: " " * len(m[0]), text)
    for match in COMMAND.finditer(prose):
        found.append((match.start(), "shell", " ".join(match[1].replace("\\\n", "").split())))
    return [(kind, code) for _, kind, code in sorted(found)]


def runnable(page):
    return [
        (kind, code)
        for kind, code in steps(page)
        if not ATTENDED.search(code) and (kind == "python" or not SYNOPSIS.search(code))
    ]


def cases():
    for page in PAGES:
        is_long = [bool(LONG.search(code)) for _, code in runnable(page)]
        if not all(is_long):
            yield pytest.param(page, False, id=page)
        if any(is_long):
            yield pytest.param(page, True, id=f"{page}-whole", marks=pytest.mark.slow)


@pytest.mark.parametrize(("page", "whole"), list(cases()))
def test_the_examples_run(wavelock, tmp_path, page, whole):
    for folder in "examples", "benchmarks":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    names = {"__name__": "manual"}
    for kind, code in runnable(page):
        if LONG.search(code) and not whole:
            continue
        if kind == "python":
            exec(code, names)
            continue
        program, *arguments = shlex.split(code, comments=True)
        if program == "wavelock":
            is_redirected = arguments[-2:-1] == [">"]
            outcome = wavelock(*arguments[: -2 if is_redirected else None])
            assert outcome.status == 0, f"{code}\n{outcome.err}"
            if is_redirected:
                (tmp_path / arguments[-1]).write_text(outcome.out)
        elif program == "python" or shutil.which(program):
            program = sys.executable if program == "python" else program
            assert subprocess.run([program, *arguments]).returncode == 0, code
        else:
            pytest.skip(f"{program} is not installed")


def leaves(command, path=()):
    if not hasattr(command, "commands"):
        yield path, command
    for name, child in getattr(command, "commands", {}).items():
        yield from leaves(child, (*path, name))


COMMANDS = dict(leaves(get_command(application())))


@pytest.mark.parametrize("page", PAGES)
def test_flags_exist_and_links_resolve(page):
    for code in (code for kind, code in steps(page) if code.startswith("wavelock ")):
        words = tuple(code.split()[1:])
        (command,) = (c for path, c in COMMANDS.items() if words[: len(path)] == path)
        known = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", code)) <= known, code
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[page].read_text()):
        assert (PAGES[page].parent / target).exists(), target


def test_the_index_pages_leave_nothing_out():
    commands, readme = PAGES["commands"].read_text(), PAGES["README"].read_text()
    assert [path for path in COMMANDS if f"`{' '.join(path)}" not in commands] == []
    assert [page for page in PAGES if f"docs/{page}.md" not in readme] == ["README"]


SECTIONS = ["Use", "Block diagram", "Ports and timing", "Algorithm", "Figures", "Limits"]


@pytest.mark.parametrize("page", sorted({get_core(name).stem for name in core_names()}))
def test_each_cores_page_has_the_same_sections_and_a_diagram(page):
    text = PAGES[page].read_text()
    assert re.findall(r"^## (.*)", text, re.MULTILINE) == SECTIONS
    assert "```mermaid\nflowchart" in text
