"""The examples in the README and the docs run, and print what they show.

Each page runs from top to bottom in a folder of its own that has a copy of `examples/`.
- A `console` block's `$` lines run in a shell. The lines after each must be its output, standard
  error included, where `...` stands for anything. A comment `# exit 1` gives another status.
- A `python` block runs, and may assert.
- A block that follows `<!-- file: NAME -->` is written to that file.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.shared import ROOT

BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n+)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if re.search("```(console|python)", page.read_text())]


def execute(arguments, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {name: value for name, value in os.environ.items() if not name.startswith("NEB_")}
    env |= {"PATH": path, "COLUMNS": "80", "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}
    return subprocess.run(
        arguments, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def run_console(block, folder):
    for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, _, shown = example.replace("\\\n", " ").partition("\n")
        done = execute(["bash", "-c", command.replace("scripts/neb", "neb")], folder)
        status = re.search(r"# exit (\d)", command)
        assert done.returncode == (int(status[1]) if status else 0), f"{command}\n{done.stdout}"
        printed = re.sub(r"(?m)^[\w ]+: [\d,]+ of [\d,]+ \(\d+%\)\n", "", done.stdout).strip()
        pattern = ".*".join(map(re.escape, re.split(r"\n?\.\.\.\n?", shown.strip())))
        assert re.fullmatch(pattern, printed, re.DOTALL), f"$ {command}\n{printed}"


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_on_a_page_run_and_print_what_they_show(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for file, language, block in BLOCK.findall(page.read_text()):
        if file:
            (tmp_path / file).parent.mkdir(exist_ok=True)
            (tmp_path / file).write_text(block)
        elif language == "console":
            run_console(block, tmp_path)
        elif language == "python":
            done = execute([sys.executable, "-c", block], tmp_path)
            assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_on_a_page_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("view", ["balance", "aging", "reads", "trail", "explain"])
def test_the_page_of_commands_lists_the_columns_of_a_view(view, neb):
    neb("run", ROOT / "examples" / "town")
    [line] = re.findall(rf"(?m)^\| `{view}` \|.*", (ROOT / "docs" / "commands.md").read_text())
    row = neb(view, "--account", "hall", "--format", "json").rows[0]
    assert ["agreement", *re.findall(r"`(\w+)`", line)[1:]] == list(row)
