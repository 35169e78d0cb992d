import itertools
import subprocess
from contextlib import ExitStack

import pytest

from mixfad.workspace.workspace import Workspace
from tests.processes import stand_in
from tests.processes.running import started


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def start_worker(tmp_path):
    """Starts workers whose fits are scripted."""
    logs = (tmp_path / f"worker-{number}.log" for number in itertools.count())
    with ExitStack() as stack:

        def start(**settings):
            settings["workspace"] = tmp_path / "workspace"
            return stack.enter_context(started(stand_in.WORKER, next(logs), **settings))

        yield start


@pytest.fixture
def small_disk(tmp_path):
    """The workspace's folder, as a file system of 24 MB."""
    folder = tmp_path / "workspace"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("Mounting a small disk needs root on Linux.")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)
