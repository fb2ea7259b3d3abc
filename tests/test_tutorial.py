"""The examples in the docs."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parent.parent / "docs"


@pytest.mark.parametrize(
    "page", ["tutorial.md", "searching.md", "certificates.md", "simulation.md", "formats.md"]
)
def test_the_commands_run_and_print_what_the_page_shows(cli, tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", (DOCS / page).read_text("utf-8"), re.M)
    assert examples
    for command, shown in examples:
        command = re.sub(r"\$\(cat (\S+)\)", lambda m: Path(m[1]).read_text().strip(), command)
        command, _, target = command.partition(" > ")
        program, *arguments = shlex.split(command)
        if program == "cat":
            assert Path(*arguments).read_text() == shown
            continue
        status, out, err = cli(*arguments)
        assert status == 0, f"{command}: {err}"
        assert out == shown or not shown, command
        assert all(Path(name).stat().st_size for name in re.findall(r"--out (\S+)", command))
        if target:
            Path(target).write_text(out)


@pytest.mark.parametrize("page", ["api.md", "searching.md", "simulation.md", "formats.md"])
def test_the_python_examples(page):
    failed, attempted = doctest.testfile(str(DOCS / page), module_relative=False, encoding="utf-8")
    assert attempted and not failed
