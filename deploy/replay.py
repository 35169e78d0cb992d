"""Replays the Dockerfile without Docker, through to a finished run.

    sudo .venv/bin/python -m deploy.replay ROOT

debootstrap makes ROOT a clean Debian, whose Python stands in for the base image's. The Dockerfile's
own ENV, COPY and RUN lines then run in it. Its CMD runs as its USER, as process 1, with no network
but loopback. Needs root, debootstrap and util-linux.
"""

import json
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from fcntl import ioctl
from pathlib import Path
from struct import pack

import psutil

from tests.server.visitor import Visitor, wait_for

PROJECT = Path(__file__).parents[1]
_CERTIFICATES = "etc/ssl/certs/ca-certificates.crt"
_SET_INTERFACE_FLAGS, _UP = 0x8914, 1


class Image:
    def __init__(self, root: Path) -> None:
        self.root = root
        text = (PROJECT / "Dockerfile").read_text().replace("\\\n", "")
        lines = [line for line in text.splitlines() if line and not line.startswith("#")]
        self.steps = [tuple(line.split(" ", 1)) for line in lines]
        self.last = dict(self.steps)

    def environment(self, steps: int | None = None) -> dict[str, str]:
        """After that many steps, or after all."""
        variables = {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "LANG": "C.UTF-8"}
        for word, rest in self.steps[:steps]:
            if word == "ENV":
                pairs = shlex.split(rest.replace("$PATH", variables["PATH"]))
                variables |= dict(pair.split("=", 1) for pair in pairs)
        return variables

    def command(self, words: list[str], user: str, variables: dict[str, str]) -> list[str]:
        # The mount and the process ids are private, so nothing is left behind.
        apart = ["unshare", "--pid", "--kill-child", f"--mount-proc={self.root}/proc"]
        pairs = [f"{name}={value}" for name, value in variables.items()]
        return [*apart, "chroot", f"--userspec={user}", str(self.root), "env", "-i", *pairs, *words]

    def as_user(self, words: list[str]) -> list[str]:
        return self.command(words, self.last["USER"], self.environment() | {"HOME": "/home/mixfad"})


def build(image: Image) -> None:
    root = image.root
    if root.exists() and any(root.iterdir()):
        sys.exit(f"{root} must be new or empty.")
    packages = "--include=python3,python3-venv,ca-certificates"
    subprocess.run(["debootstrap", "--variant=minbase", packages, "bookworm", root], check=True)
    # pip reaches its index as it does on this machine.
    for name in ("etc/hosts", _CERTIFICATES):
        shutil.copyfile(Path("/", name), root / name)
    reach = {k: v for k, v in os.environ.items() if re.search("^PIP_(INDEX|CERT)|_PROXY$", k)}
    for number, (word, rest) in enumerate(image.steps):
        print(word, rest, flush=True)
        if word == "COPY":
            *sources, target = rest.split()
            for source in sources:
                _copy(PROJECT / source, root / target.lstrip("/"))
        elif word == "RUN":
            variables = reach | image.environment(number)
            subprocess.run(image.command(["sh", "-c", rest], "0:0", variables), check=True)


def _copy(source: Path, target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        unwanted = shutil.ignore_patterns("__pycache__")
        shutil.copytree(source, target, ignore=unwanted, dirs_exist_ok=True)
    else:
        shutil.copy(source, target)


def run(image: Image) -> None:
    with socket.socket() as handle:
        ioctl(handle, _SET_INTERFACE_FLAGS, pack("16sH22x", b"lo", _UP))
    command = image.as_user(json.loads(image.last["CMD"]))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as container:
        try:
            assert container.stdout
            address, token = container.stdout.readline().split()[-1].split("?token=")
            [server] = psutil.Process(container.pid).children()
            assert server.uids().real != 0
            _use(image, address, token)
            began = time.monotonic()
            server.send_signal(signal.SIGTERM)
            assert container.wait(10) == 0
            print(f"SIGTERM stopped it in {time.monotonic() - began:.1f} s.")
        finally:
            container.kill()


def _use(image: Image, address: str, token: str) -> None:
    check = image.last["HEALTHCHECK"].split("CMD ", 1)[1]
    subprocess.run(image.as_user(["sh", "-c", check]), check=True)
    assert Visitor(address).get("").status_code == 401
    visitor = Visitor(address, token)
    for button in ("home-paper", "home-batse"):
        began = time.monotonic()
        run_id = visitor.begin(button)
        result = wait_for(lambda run_id=run_id: visitor.result(run_id), patience=900)
        model, seconds = result["model"], time.monotonic() - began
        print(f"K = {model['groups']}, BIC = {model['bic']:.1f}, after {seconds:.0f} s.")
        assert "Overview" in visitor.page(f"runs/{run_id}")
        assert visitor.get(f"download/{run_id}/report.html").ok


if __name__ == "__main__":
    image = Image(Path(sys.argv[1]).absolute())
    if sys.argv[2:] == ["--built"]:
        if os.readlink("/proc/self/ns/net") == os.readlink(f"/proc/{os.getppid()}/ns/net"):
            sys.exit("Run this under `unshare --net`.")
        run(image)
    else:
        build(image)
        os.execvp("unshare", ["unshare", "--net", sys.executable, *sys.orig_argv[1:], "--built"])
