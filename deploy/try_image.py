"""Builds the Dockerfile with buildah, and uses the image as a new user would: `make test-image`.

It needs root, buildah, debootstrap and Chromium, but no Docker engine and no registry: Debian 12
with its own Python 3.11 stands in for the base image. The containers have no network but loopback.
"""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from fcntl import ioctl
from pathlib import Path
from struct import pack

import psutil
from playwright.sync_api import expect, sync_playwright

from tests.browser import harness
from tests.browser.form_steps import unfold
from tests.server.visitor import Visitor, wait_for

PROJECT = Path(__file__).parents[1]
_ADDRESS = "http://127.0.0.1:8050"
_CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"
_SET_INTERFACE_FLAGS, _UP = 0x8914, 1


class Buildah:
    """With all of its images in one folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        places = ["--root", f"{folder}/images", "--runroot", f"{folder}/state"]
        self.words = ["buildah", "--storage-driver", "vfs", *places]

    def __call__(self, *words: str) -> str:
        done = subprocess.run([*self.words, *words], check=True, stdout=subprocess.PIPE, text=True)
        return done.stdout.strip()

    def make_base(self) -> None:
        container = self("from", "scratch")
        root = self("mount", container)
        packages = "--include=python3,python3-venv,ca-certificates"
        subprocess.run(["debootstrap", "--variant=minbase", packages, "bookworm", root], check=True)
        self.commit_base(container, root)

    def commit_base(self, container: str, root: str) -> None:
        for leftovers in (
            "var/cache/apt",
            "var/lib/apt/lists",
            "usr/share/doc",
            "usr/share/locale",
        ):
            shutil.rmtree(Path(root, leftovers), ignore_errors=True)
        # pip reaches its index as it does on this machine.
        shutil.copyfile(_CERTIFICATES, root + _CERTIFICATES)
        variables = {k: v for k, v in os.environ.items() if k == "PIP_INDEX_URL"}
        variables |= {"PIP_CERT": _CERTIFICATES, "LANG": "C.UTF-8"}
        variables["PATH"] = "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
        self("config", *(f"--env={name}={value}" for name, value in variables.items()), container)
        name = re.findall(r"(?m)^FROM (\S+)", (PROJECT / "Dockerfile").read_text())[0]
        self("commit", "--quiet", "--rm", container, f"docker.io/library/{name}")

    def build(self) -> None:
        flags = ["--isolation=chroot", "--pull-never", "--format=docker", "--tag=mixfad"]
        subprocess.run([*self.words, "build", *flags, PROJECT], check=True)

    @contextmanager
    def container(self, volume: Path) -> Iterator[str]:
        """A new one, running the image's own command until SIGTERM. Gives its token."""
        name = self("from", "--pull-never", "mixfad")
        config = json.loads(self("inspect", "--type=image", "mixfad"))["Docker"]["config"]
        # Or buildah would mount an empty volume of its own over ours.
        self("config", "--volume=/workspace-", name)
        run = ["run", "--isolation=chroot", f"--volume={volume}:/workspace", name, "--"]
        command = [*self.words, *run, *config["Cmd"]]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as outer:
            assert outer.stdout
            token = outer.stdout.readline().strip().rpartition("?token=")[2]
            family = psutil.Process(outer.pid).children(recursive=True)
            [server] = [member for member in family if member.name() == "mixfad"]
            try:
                assert server.uids().real == 1000
                print("Health check:", self(*run, *config["Healthcheck"]["Test"][1:]))
                yield token
            finally:
                server.terminate()
            assert outer.wait(60) == 0
        root = Path(self("mount", name))
        whole, ours = (_megabytes(folder) for folder in (root, root / "opt/mixfad"))
        print(f"SIGTERM stopped it. It holds {whole} MB, of which {ours} MB are not the base's.")
        self("rm", name)


def _megabytes(folder: Path) -> int:
    return int(subprocess.check_output(["du", "-sb", folder]).split()[0]) // 10**6


def use(buildah: Buildah) -> None:
    with socket.socket() as handle:
        ioctl(handle, _SET_INTERFACE_FLAGS, pack("16sH22x", b"lo", _UP))
    volume = Path(tempfile.mkdtemp(dir=buildah.folder))
    os.chown(volume, 1000, 1000)
    with sync_playwright() as playwright:
        page = harness.watched_page(harness.launch(playwright), _ADDRESS)
        with buildah.container(volume) as token:
            assert Visitor(_ADDRESS).get("").status_code == 401
            [engine] = wait_for(lambda: list(volume.glob("engine/*.bin")), timeout=1800)
            compiled = engine.stat().st_mtime_ns
            print("The engine was compiled before anyone asked.")
            page.goto(f"/new?source=batse&token={token}")
            unfold(page, "Model")
            harness.choose(page, "Effort", "Quick")
            page.get_by_role("button", name="Start the fit").click()
            harness.assert_five_views(page)
            run_id = re.findall(r"/runs/(\w+)", page.url)[0]
            result = Visitor(_ADDRESS, token).result(run_id)
            print("Fitted through the page:", result["headline"])
            page.goto("about:blank")
        with buildah.container(volume) as token:
            page.goto("/")
            expect(page.locator(f'a[href="/runs/{run_id}"]')).to_be_visible()
            visitor = Visitor(_ADDRESS, token)
            assert visitor.result(run_id) == result
            for name in ("report.html", "catalogue.fits", "catalogue.votable"):
                assert visitor.get(f"download/{run_id}/{name}").ok, name
            another = visitor.begin("home-paper")
            wait_for(lambda: visitor.result(another), timeout=900)
            assert [path.stat().st_mtime_ns for path in volume.glob("engine/*.bin")] == [compiled]
            print("A new container found the run, and fitted another without compiling.")
            page.goto("about:blank")
    assert not page.problems, page.problems


def check_compose() -> None:
    for words in (["docker-compose"], ["docker", "compose"]):
        version = shutil.which(words[0]) and subprocess.run(
            [*words, "version", "--short"], capture_output=True
        )
        # Debian 12 has Compose 1, which does not know the top-level `name`.
        if version and version.returncode == 0 and not version.stdout.startswith(b"1."):
            subprocess.run([*words, "--profile=dask", "config", "-q"], cwd=PROJECT, check=True)
            print("compose.yaml is valid.")
            return
    print("compose.yaml was NOT checked: there is no Compose 2 or later on PATH.")


def main() -> None:
    missing = [name for name in ("buildah", "debootstrap") if not shutil.which(name)]
    if not harness.find_chromium():
        missing.append("chromium")
    if missing or os.geteuid():
        sys.exit(f"This needs root, buildah, debootstrap and chromium. Not found: {missing}")
    check_compose()
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        buildah = Buildah(Path(folder))
        buildah.make_base()
        buildah.build()
        # An argument names the folder of an image that is built.
        subprocess.run(
            ["unshare", "--net", sys.executable, "-m", __spec__.name, folder], check=True
        )


if __name__ == "__main__":
    use(Buildah(Path(sys.argv[1]))) if sys.argv[1:] else main()
