"""Installed outside the checkout, from a git URL, by way of a wheel.

To stay quick, the new environment borrows this one's libraries and compiled engine.
`make test-image` installs the one and compiles the other.
"""

import json
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from mixfad.engine.batch import warm_up
from tests.processes.running import server
from tests.server.visitor import Visitor, wait_for

PROJECT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet"]


def run(*words, cwd):
    finished = subprocess.run(words, cwd=cwd, capture_output=True, text=True, timeout=900)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository of just the files that the Dockerfile copies."""
    folder = tmp_path_factory.mktemp("source")
    for line in (PROJECT / "Dockerfile").read_text().splitlines():
        for name in line.split()[1:-1] if line.startswith("COPY") and "--from" not in line else ():
            if (PROJECT / name).is_dir():
                unwanted = shutil.ignore_patterns("__pycache__")
                shutil.copytree(PROJECT / name, folder / name, ignore=unwanted)
            else:
                shutil.copy(PROJECT / name, folder)
    shutil.copy(PROJECT / ".gitignore", folder)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    run("git", *author, "commit", "--no-gpg-sign", "-m", "Everything", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(*PIP, "wheel", "--no-deps", "--no-build-isolation", source, cwd=folder)
    return next(folder.glob("*.whl"))


def test_the_wheel_installs_one_top_level_name(wheel):
    tops = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"mixfad"}


def test_fit_and_serve_work_outside_the_checkout(source, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=tmp_path)
    python, mixfad = tmp_path / "venv/bin/python", tmp_path / "venv/bin/mixfad"
    [packages] = tmp_path.glob("venv/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    flags = ["--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(python, *PIP[1:], "install", *flags, f"git+{source.as_uri()}", cwd=tmp_path)
    where = run(python, "-c", "import mixfad; print(mixfad.__file__)", cwd=tmp_path)
    assert where.startswith(str(packages))

    lend_compiled_engine(packages)
    with server(tmp_path / "workspace", command=[mixfad, "serve"]) as process:
        visitor = Visitor(process.url)
        assert "base.css" in visitor.get("").text and visitor.get("assets/base.css").ok
        run_id = visitor.begin("home-paper")
        served = wait_for(lambda: visitor.result(run_id), timeout=600)
        assert "Overview" in visitor.page(f"runs/{run_id}")
    run(mixfad, "fit", "batse", "--preset", "paper", "--out", "out", cwd=tmp_path)
    assert json.loads((tmp_path / "out/result.json").read_text())["model"] == served["model"]


def lend_compiled_engine(packages):
    """Saves a second compile."""
    warm_up()
    here, there = (root / "mixfad/engine/jit" for root in (PROJECT, packages))
    for compiled in here.glob("__pycache__/*.bin"):
        shutil.copy(compiled, there / "__pycache__")


def test_the_lock_file_pins_what_the_project_asks_for():
    lines = (PROJECT / "deploy/requirements.lock").read_text().splitlines()[1:]
    pins = {canonicalize_name(name): version for name, version in (x.split("==") for x in lines)}
    config = tomllib.loads((PROJECT / "pyproject.toml").read_text())
    project = config["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["cluster"]
    for need in map(Requirement, wanted + config["build-system"]["requires"]):
        pinned = pins.get(canonicalize_name(need.name))
        assert pinned and pinned in need.specifier, f"Run deploy/lock.sh for {need}."
