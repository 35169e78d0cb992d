"""Behind the nginx configuration that the project ships: a prefix, HTTPS and a user header."""

import hashlib
import os
import shutil
import socket
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from mixfad.workspace import files
from mixfad.workspace.workspace import Workspace
from tests.browser.harness import assert_not_blank, figure, open_tab, upload, wait_for_result
from tests.processes import running
from tests.server.visitor import Visitor, wait_for
from tests.workspace.finished import add_finished_run

SHIPPED = Path(__file__).parents[2] / "deploy" / "nginx.conf"
CERTIFICATE = (
    "openssl req -x509 -newkey rsa:2048 -nodes -keyout lab.key -out lab.pem -days 1 "
    "-subj /CN=lab -addext subjectAltName=IP:127.0.0.1"
)
CONFIG = """
daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
    uwsgi_temp_path .; scgi_temp_path .;
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_certificate lab.pem; ssl_certificate_key lab.key;
        auth_basic lab; auth_basic_user_file users;
        {location}
    }}
}}
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    nginx = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
    if nginx is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no nginx on PATH.")
    folder, home = tmp_path_factory.mktemp("lab"), tmp_path_factory.mktemp("nginx")
    settings = {"prefix": "/mixfad/", "user_header": "X-Remote-User"}
    with running.server(folder / "workspace", "--no-worker", **settings) as server:
        with socket.create_server(("127.0.0.1", 0)) as spare:
            port = spare.getsockname()[1]
        location = SHIPPED.read_text().replace("127.0.0.1:8050", urlsplit(server.url).netloc)
        location = location.replace("# proxy_set_header", "proxy_set_header")
        (home / "nginx.conf").write_text(CONFIG.format(port=port, location=location))
        (home / "users").write_text("ann:{PLAIN}a\nbob:{PLAIN}b\n")
        subprocess.run(CERTIFICATE.split(), cwd=home, check=True, capture_output=True)
        command = [nginx, "-p", home, "-c", "nginx.conf", "-e", "stderr"]
        with running.started(command, home / "log") as proxy:
            wait_for(psutil.Process(proxy.pid).net_connections)
            server.public, server.certificate = (
                f"https://127.0.0.1:{port}/mixfad/",
                home / "lab.pem",
            )
            server.workspace = Workspace(folder / "workspace")
            yield server


def test_a_large_upload_streams_through(lab):
    visitor, block, blocks = Visitor(lab.public), os.urandom(2**20), 300
    process, digest, memory = psutil.Process(lab.pid), hashlib.sha256(), []

    def content():
        for _ in range(blocks):
            digest.update(block)
            memory.append(process.memory_info().rss)
            yield block

    answer = visitor.post(
        "upload?name=large.fits", data=content(), auth=("ann", "a"), verify=lab.certificate
    )
    upload = lab.workspace.upload(answer.json()["id"])
    assert (upload.size, files.checksum(upload.path)) == (blocks * 2**20, digest.hexdigest())
    assert max(*memory, process.memory_info().rss) - memory[0] < upload.size / 3
    lab.workspace.uploads.discard_if_unused(upload.id)


def test_pages_uploads_and_downloads_stay_under_the_prefix(lab, new_page, small_folder, planted):
    add_finished_run(lab.workspace, small_folder, "Bob's planted groups", owner="user:bob")
    page = new_page(
        lab.public, http_credentials={"username": "ann", "password": "a"}, ignore_https_errors=True
    )
    # nginx replaces the header, so that nobody can name themselves.
    page.set_extra_http_headers({"X-Remote-User": "bob"})
    page.goto(lab.public)
    expect(page.get_by_text("bob, just now")).to_be_visible()
    page.get_by_role("link", name="Bob's planted groups").click()
    wait_for_result(page)
    open_tab(page, "Merging")
    assert_not_blank(figure(page, "dendrogram"))
    with page.expect_download() as download:
        page.locator('a[href*="/download/"]:visible').first.click()
    assert download.value.path().stat().st_size > 0

    page.get_by_role("link", name="New analysis").click()
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": planted[0].to_csv().encode()}
    with page.expect_response(f"{lab.public}upload?*") as sent:
        upload(page, file)
    assert sent.value.ok

    page.get_by_role("link", name="Runs").click()
    page.get_by_role("button", name="Search BATSE").click()
    page.wait_for_url(f"{lab.public}runs/*")
    assert lab.workspace.runs(state="queued")[0].owner == "user:ann"
