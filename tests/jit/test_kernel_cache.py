"""A kernel never outlives its sources, and a bad cache costs only time."""

import importlib
import os
import subprocess
import sys
import tempfile

import pytest

from ncsearch import progress

SOURCES = {
    "__init__": "",
    "base": "UNIT, NOTHING = 1, 0\n",
    "other": "UNUSED = 1\n",
    "constants": """
from typing import NamedTuple
import numpy as np
from toy.base import UNIT
STEP, TABLE, FAR = 10 * UNIT, np.array([100]), 1000
class Pair(NamedTuple):
    first: int
    second: int
""",
    "helpers": """
from numba.extending import overload
from ncsearch.jit import inlined, kernel
from toy.base import NOTHING
from toy.constants import STEP
def extra(): ...
@overload(extra)
def compiled_extra():
    return lambda: NOTHING
@inlined
def helper(x):
    return x + STEP
@kernel
def inner(x):
    return helper(x) + extra() + 0
""",
    "top": """
from ncsearch.jit import kernel
from toy import constants, other
from toy.constants import TABLE
from toy.helpers import inner
@kernel
def outer(pair):
    return inner(pair.first) + TABLE[0] + constants.FAR
""",
}


class Toy:
    """A small package whose kernel is imported afresh for each run."""

    def __init__(self, root):
        self.root, self.folder = root, root / "toy"
        self.folder.mkdir()
        for name, text in SOURCES.items():
            (self.folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        before = path.stat()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def run(self):
        """The kernel's answer, and whether it had to be compiled."""
        importlib.invalidate_caches()
        try:
            top = importlib.import_module("toy.top")
            return top.outer(top.constants.Pair(first=1, second=2)), not top.outer.stats.cache_hits
        finally:
            for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
                del sys.modules[name]

    def start(self, before=""):
        script = f"{before}\nfrom toy.top import *\n"
        script += "print(outer(constants.Pair(1, 2)), not outer.stats.cache_hits)"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.Popen([sys.executable, "-Bc", script], cwd=self.root, text=True, **pipes)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("NCSEARCH_CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    return Toy(tmp_path)


def test_a_kernel_follows_all_that_it_uses_and_nothing_else(toy):
    assert [toy.run(), toy.run()] == [(1111, True), (1111, False)]
    for name, old, new, answer in [
        ("helpers", "x + STEP", "x - STEP", 1091),
        ("helpers", "+ 0", "+ 5", 1096),
        ("base", "1", "2", 1086),
        ("constants", "[100]", "[200]", 1186),
        ("constants", "1000", "3000", 3186),
        ("constants", "first: int\n    second", "second: int\n    first", 3186),
        ("base", "0", "1", 3187),
    ]:
        toy.edit(name, old, new)
        assert toy.run() == (answer, True)
    toy.edit("other", "1", "2")
    assert toy.run() == (3187, False)
    assert len(list(toy.root.rglob("*.nbc"))) == 2


def test_a_damaged_file_is_replaced(toy):
    toy.run()
    inner, outer = sorted(toy.root.rglob("*.nbc"))
    sound = outer.read_bytes()
    flipped = sound[:900] + bytes([sound[900] ^ 1]) + sound[901:]
    for content in (b"", sound[:900], flipped, inner.read_bytes()):
        outer.write_bytes(content)
        assert [toy.run(), toy.run()] == [(1111, True), (1111, False)]


@pytest.mark.skipif(sys.platform != "linux", reason="the folders are those of Linux")
def test_any_writable_folder_is_used_and_none_is_needed(toy):
    for place in ("toy/__pycache__", "chosen", "home", f"ncsearch-kernels-{os.getuid()}"):
        assert [toy.run(), toy.run()] == [(1111, True), (1111, False)]
        assert list((toy.root / place).rglob("*.nbc"))
        (toy.root / place).rename(toy.root / f"old-{place[:3]}")
        (toy.root / place).touch()  # unlike a permission, this stops the superuser too
    assert toy.run() == toy.run() == (1111, True)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_and_two_processes_at_once(toy):
    full = toy.start("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))")
    assert full.communicate()[0] == "1111 True\n"
    assert not [*toy.root.rglob("*.nbc"), *toy.root.rglob("*.part")]
    for process in [toy.start(), toy.start()]:
        assert process.communicate()[0].split()[0] == "1111"
    assert toy.start().communicate()[0] == "1111 False\n"


def test_numba_may_change_inside(toy, monkeypatch):
    toy.run()
    with monkeypatch.context() as patch:
        patch.setattr("numba.core.runtime.rtsys", None)
        assert toy.run() == (1111, False)
    monkeypatch.delattr("numba.core.compiler.CompileResult._rebuild")
    assert toy.run() == (1111, True)


def test_only_compilation_is_announced(toy, monkeypatch):
    labels, stage = [], progress.stage
    monkeypatch.setattr(progress, "stage", lambda label: labels.append(label) or stage(label))
    toy.run()
    assert len(labels) == 2 and "compiling" in labels[0] and not progress.stages
    toy.run()
    assert len(labels) == 2
