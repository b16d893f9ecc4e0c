"""Installed outside the checkout, a git URL phases a file and a wheel serves the demos."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pysam

from tests.browser.driver import Visitor, running_server

CHECKOUT = Path(__file__).parents[2]
KERNELS = "phapcompass/__pycache__/kernels"
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
# Neither the checkout nor its git repository may reach the commands that run here.
CLEAN = {k: v for k, v in os.environ.items() if k != "PYTHONPATH" and not k.startswith("GIT_")}


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, env=CLEAN, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def as_wheel(source):
    run(source, sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", "..", ".")
    return next(source.parent.glob("*.whl"))


def as_git_url(source):
    run(source, "git", "init")
    run(source, "git", "add", ".")
    options = ["-c", "user.name=tests", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    run(source, "git", *options, "commit", "-m", "The working tree")
    return f"git+{source.as_uri()}"


def install(folder, pack):
    """A new environment with the project installed from a copy that is then deleted."""
    source, home = folder / "source", folder / "environment"
    source.mkdir()
    for name in ("phapcompass", "explorer", "assets"):
        shutil.copytree(
            CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(CHECKOUT / name, source)
    venv.create(home, symlinks=True)
    # Lends the dependencies. A folder named this way has its own .pth files ignored, so the
    # editable install of the checkout does not come with them.
    site = next(home.glob("lib/*/site-packages"))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    command = [home / "bin/python", "-m", "pip", "install", *OFFLINE, "--ignore-installed"]
    run(home, *command, pack(source))
    shutil.rmtree(source)
    # The same sources give the same machine code, which would take a minute to compile again.
    if (compiled := CHECKOUT / KERNELS).is_dir():
        (site / KERNELS).parent.mkdir(exist_ok=True)
        (site / KERNELS).symlink_to(compiled)
    return home


def test_a_copy_installed_from_git_phases_a_file(tmp_path):
    home = install(tmp_path, as_git_url)
    script = "import phapcompass as p, explorer.ui.resources as r; print(p.__file__); print(r.DEMO)"
    library, demo = map(Path, run(home, home / "bin/python", "-c", script).splitlines())
    assert library.is_relative_to(home)
    assert demo.is_relative_to(home)
    files = [demo / "calls.vcf", demo / "reads.bam"]
    run(home, home / "bin/phapcompass", "phase", *files, "-o", "phased.vcf")
    with pysam.VariantFile(home / "phased.vcf") as records:
        assert sum(record.samples[0].phased for record in records) > 200


def test_a_copy_installed_from_a_wheel_serves_the_demos(browser, tmp_path, monkeypatch):
    home = install(tmp_path, as_wheel)
    monkeypatch.setattr(sys, "executable", str(home / "bin/python"))
    monkeypatch.chdir(home)
    with running_server(home, home / "log.txt", CLEAN) as address:
        visitor = Visitor(browser, address).open()
        lanes = [visitor.lane(f"Haplotype {number}") for number in range(1, 5)]
        visitor.button("Paralog").click()
        opened = visitor.settle().query["variants"]
        visitor.context.close()
    assert opened == "@demo/paralog/calls.vcf"
    assert len(set(lanes)) == 4
    assert visitor.errors == []
    assert "Traceback" not in (home / "log.txt").read_text()
