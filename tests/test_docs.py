"""The manual is true: its commands run, its links lead somewhere, its reference is current."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support.cli import COMMAND, eegrig

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    "page", ["README", "docs/guides/experimenter", "docs/guides/analyst", "docs/guides/developer"]
)
def test_what_a_page_shows_runs(page, tmp_path, monkeypatch, request):
    text = (ROOT / f"{page}.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("EEGRIG_LAB", raising=False)
    for name in set(re.findall(r"S007R\d\d\.edf", text)):
        source = request.getfixturevalue("data_dir") / "eegmmidb/S007" / name
        Path(name).write_bytes(source.read_bytes())
    # A page that loads plugins gets processes of its own, so that none lingers in this one.
    apart = "--plugin" in text
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}

    def call(*command):
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    n_commands = 0
    for name, language, content in BLOCK.findall(text):
        if name:
            Path(name).write_text(content, encoding="utf-8")
        elif language == "python":
            call(sys.executable, "-c", content)
        elif language == "sh":
            for program, *arguments in (shlex.split(line, True) for line in content.splitlines()):
                n_commands += 1
                if program == "pip":
                    call(
                        sys.executable,
                        "-m",
                        "uv",
                        "pip",
                        *arguments,
                        "--offline",
                        "--target",
                        "site",
                        "--python",
                        sys.executable,
                    )
                else:
                    assert program == "eegrig"
                    call(*COMMAND, *arguments) if apart else eegrig(*arguments)
    assert n_commands >= 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)(?:#([^)]+))?\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_is_current():
    for path, text in runpy.run_path(str(ROOT / "tools/reference.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is out of date: make docs"


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/**/*.yaml")), ids=lambda path: path.name
)
def test_the_examples_are_valid(path):
    assert eegrig("validate", path, "--json").json["valid"]
