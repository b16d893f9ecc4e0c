"""Kernels run with any cache or none, and never from stale code."""

import ast
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from phapcompass import InputError
from phapcompass.api.compiling import fill_cache
from phapcompass.core import kernel_cache
from tests.packaging.kernels import PACKAGE, kernel_files

PROGRAM = """
from phapcompass.toy.answer import answer
print(answer(2), "loaded" if answer.stats.cache_hits else "compiled")
"""


class Install:
    """The kernel machinery, with a kernel that takes a constant from two imports away."""

    def __init__(self, root):
        self.root, self.package = root, root / "phapcompass"
        for folder in ("core", "toy"):
            (self.package / folder).mkdir(parents=True)
        for name in ("__init__.py", "core/kernel.py", "core/kernel_cache.py"):
            shutil.copy(PACKAGE / name, self.package / name)
        (root / "tmp").mkdir()
        self.write("limits", "FACTOR = 3")
        self.write("helper", "from phapcompass.toy import limits\nFACTOR = limits.FACTOR")
        self.write(
            "answer",
            "from phapcompass.core.kernel import kernel\n"
            "from phapcompass.toy.helper import FACTOR\n"
            "@kernel\ndef answer(x):\n    return x * FACTOR",
        )

    def write(self, module, text):
        (self.package / "toy" / f"{module}.py").write_text(text + "\n")

    def run(self, before="", **variables):
        """What the program prints, and its standard error."""
        own = {"PYTHONPATH": self.root, "TMPDIR": self.root / "tmp", "HOME": self.root / "home"}
        own["NUMBA_CACHE_DIR"] = self.root / "cache"
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
        environment = kept | {name: str(value) for name, value in (own | variables).items()}
        command = [sys.executable, "-B", "-P", "-c", before + PROGRAM]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    @property
    def saved(self):
        return sorted((self.root / "cache" / "phapcompass").iterdir())


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_code_for_any_processor_is_loaded_until_a_source_changes_or_the_file_is_damaged(install):
    assert install.run(NUMBA_CPU_NAME="generic") == ("6 compiled", "")
    assert install.run() == ("6 loaded", "")
    [portable] = install.saved
    limits = install.package / "toy" / "limits.py"
    stamp = limits.stat()
    install.write("limits", "FACTOR = 4")
    os.utime(limits, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert install.run() == ("8 compiled", "")
    [own] = set(install.saved) - {portable}
    own.write_bytes(own.read_bytes()[:-100])
    assert install.run() == ("8 compiled", "")


def test_a_new_kernel_can_call_one_that_was_loaded(install):
    install.run()
    caller = (
        "import numba\nfrom phapcompass.toy.answer import answer\n"
        "print(numba.njit(lambda x: answer(x) + 1)(5))\n"
    )
    assert install.run(caller) == ("16\n6 loaded", "")


def test_a_source_that_changes_under_a_running_process_is_not_saved_as_the_new_one(install):
    upgrade = (
        "import pathlib, time, phapcompass.core.kernel, phapcompass.toy.limits as limits\n"
        "time.sleep(0.05)\npathlib.Path(limits.__file__).write_text('FACTOR = 5')\n"
    )
    assert install.run(upgrade)[0] == "6 compiled"
    assert not (install.root / "cache").exists()


def test_with_no_writable_install_or_home_a_private_folder_is_used(install):
    # A file in a folder's place cannot be written into, even by root.
    (install.package / "__pycache__").touch()
    (install.root / "home").touch()
    printed, note = install.run(NUMBA_CACHE_DIR="")
    assert (printed, note.count("NUMBA_CACHE_DIR")) == ("6 compiled", 1)
    assert install.run(NUMBA_CACHE_DIR="") == ("6 loaded", "")


def test_a_full_quota_costs_only_a_note(install):
    quota = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    printed, note = install.run(quota)
    assert (printed, note.count("NUMBA_CACHE_DIR"), install.saved) == ("6 compiled", 1, [])


def test_a_temporary_folder_that_others_can_write_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    private = list(kernel_cache._folders(create=True))[-1]
    assert private.parent == tmp_path
    private.chmod(0o777)
    assert private not in list(kernel_cache._folders(create=True))


def test_only_long_unused_files_are_deleted_and_only_from_a_large_folder(tmp_path, monkeypatch):
    days = {"oldest.bin": 90, "old.bin": 60, "loaded.bin": 95, "new.bin": 1, "notes.txt": 99}
    for name, age in days.items():
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, (time.time() - age * 86_400,) * 2)
    kernel_cache._read(tmp_path / "loaded.bin")
    for limit, deleted in ((400, set()), (300, {"oldest.bin"}), (0, {"oldest.bin", "old.bin"})):
        monkeypatch.setattr(kernel_cache, "MAX_FOLDER_BYTES", limit)
        kernel_cache._prune.__wrapped__(tmp_path)
        assert {path.name for path in tmp_path.iterdir()} == days.keys() - deleted


def imported_files(path):
    """The package's files that a module imports as it loads, found by Python's own parser."""
    statements = [ast.parse(path.read_text())]
    while statements:
        node = statements.pop()
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            base = getattr(node, "module", "")
            for name in [base, *(f"{base}.{alias.name}".strip(".") for alias in node.names)]:
                file = PACKAGE.parent / f"{name.replace('.', '/')}.py"
                yield from [file] * file.is_file()
        elif not isinstance(node, ast.FunctionDef) and "TYPE_CHECKING" not in _test_of(node):
            statements += ast.iter_child_nodes(node)


def _test_of(node):
    return ast.unparse(node.test) if isinstance(node, ast.If) else ""


def test_the_cache_sees_every_import_of_every_kernel():
    waiting, seen = kernel_files(), set()
    while waiting:
        seen.add(path := waiting.pop())
        found = set(imported_files(path))
        assert found <= kernel_cache._read_module(path)[1], path
        waiting += found - seen


def test_compile_reaches_every_kernel():
    command = [sys.executable, "-m", "tests.packaging.kernels"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def test_compile_refuses_a_cache_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    with pytest.raises(InputError, match="Set NUMBA_CACHE_DIR"):
        fill_cache()
