import re

import pytest

from app import create_app
from mixfad.server import current_user
from mixfad.server.access import required_token
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace

PAGE = {"Accept": "text/html"}


@pytest.fixture
def make(tmp_path):
    def make_server(**settings):
        server = create_app(Workspace(tmp_path), Settings(workspace=tmp_path, **settings)).server
        server.add_url_rule("/whoami", "whoami", current_user)
        return server

    return make_server


def every_request(server):
    """A method and a path for each route, whatever has been added since this was written."""
    requests = [
        (method, re.sub(r"<[^>]+>", "x", rule.rule))
        for rule in server.url_map.iter_rules()
        for method in rule.methods
        if rule.endpoint != "health"
    ]
    paths = " ".join(path for _, path in requests)
    assert all(part in paths for part in ("upload", "download", "_dash-update", "assets"))
    return [*requests, ("PUT", "/nowhere")]


@pytest.mark.parametrize(
    ("settings", "headers", "code"),
    [
        ({"host": "0.0.0.0"}, {}, 401),
        ({"token": "right", "prefix": "lab"}, {"Authorization": "Bearer wrong"}, 401),
        ({}, {"Host": "rebound.example"}, 403),
        ({}, {"Host": "localhost.rebound.example"}, 403),
        ({"host": "0.0.0.0", "allowed_hosts": "lab.example"}, {"Host": "other.example"}, 403),
        ({}, {"Origin": "http://other.example"}, 403),
        ({}, {"Origin": "http://localhost:8888"}, 403),
        ({}, {"Origin": "null"}, 403),
        ({}, {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
        ({"user_header": "X-User"}, {}, 403),
        ({"user_header": "X-User", "trusted_proxies": "10.0.0.0/8"}, {"X-User": "ann"}, 403),
    ],
)
def test_every_route_but_the_health_check_is_covered(make, settings, headers, code):
    server = make(**settings)
    client = server.test_client()
    for method, path in every_request(server):
        assert client.open(path, method=method, headers=headers).status_code == code, path
    assert client.get("/healthz", headers=headers).json == {"store": True, "worker": False}


@pytest.mark.parametrize("host", ["localhost:8050", "127.0.0.1:8050", "[::1]:8050"])
def test_loopback_needs_no_token(make, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert make().test_client().post("/upload", data=b"x", headers=headers).status_code == 200


def test_another_site_may_link_to_a_page_but_not_frame_it(make):
    headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}
    answer = make().test_client().get("/", headers=headers)
    assert answer.status_code == 200
    assert answer.headers["Content-Security-Policy"] == "frame-ancestors 'none'"


def test_a_token_is_generated_whenever_other_machines_can_connect(tmp_path):
    def token(**settings):
        return required_token(Settings(workspace=tmp_path, **settings))

    assert token() is token(host="::1") is None
    assert token(allowed_hosts="lab.example", user_header="X-User") is None
    assert token(token="mine") == "mine"
    generated = token(host="0.0.0.0")
    assert len(generated) == 48 and (tmp_path / "token").stat().st_mode & 0o077 == 0
    assert token(host="lab.example") == token(host="") == generated
    assert token(allowed_hosts="lab.example") == token(host="::", user_header="X-User") == generated


def test_a_token_in_a_link_is_swapped_for_a_cookie(make):
    client = make(token="sésame").test_client()
    answer = client.get("/runs/abc?tab=Groups&token=sésame", headers=PAGE)
    assert (answer.status_code, answer.location) == (303, "/runs/abc?tab=Groups")
    assert all(flag in answer.headers["Set-Cookie"] for flag in ("HttpOnly", "SameSite=Lax"))
    assert client.get("/_dash-layout").status_code == 200


def test_the_login_form_returns_to_the_page_that_was_asked_for(make):
    client = make(token="right").test_client()
    assert 'name="token"' in client.get("/runs/abc", headers=PAGE).text
    wrong = client.post("/runs/abc", data={"token": "wrong"}, headers=PAGE)
    assert wrong.status_code == 401 and "That is not the token" in wrong.text
    assert client.post("/runs/abc", data={"token": "right"}, headers=PAGE).location == "/runs/abc"
    assert client.get("/runs/abc").status_code == 200


def test_a_new_token_logs_everyone_out(make):
    before, after = make(token="old").test_client(), make(token="new").test_client()
    name, value = before.get("/?token=old", headers=PAGE).headers["Set-Cookie"].split("=")[:2]
    after.set_cookie(name, value.split(";")[0])
    assert after.get("/").status_code == 401


def test_a_script_may_send_the_token_with_a_file(make):
    client = make(token="right").test_client()
    form = "application/x-www-form-urlencoded"
    assert client.post("/upload?token=right", data=b"a=1", content_type=form).json["size"] == 3


def test_each_browser_is_one_user_and_cannot_name_itself(make):
    server = make()
    ann, bob = server.test_client(), server.test_client()
    name = ann.get("/whoami").text
    assert ann.get("/whoami", headers={"X-Remote-User": "bob"}).text == name
    assert ann.get_cookie("mixfad_user").value not in name
    bob.set_cookie("mixfad_user", name)
    assert bob.get("/whoami").text != name


def test_a_trusted_proxy_names_the_user(make):
    client = make(user_header="X-User").test_client()
    assert client.get("/whoami", headers={"X-User": "ann"}).text == "user:ann"


def test_an_address_outside_the_prefix_costs_nobody_their_runs(make):
    client = make(prefix="lab").test_client()
    client.get("/lab/", headers=PAGE)
    owner = client.get_cookie("mixfad_user", path="/lab/").value
    for path in ("/", "/lab"):
        assert client.get(f"{path}?a=1", headers=PAGE).location == "/lab/?a=1"
    assert client.get("/favicon.ico").status_code == 404
    assert client.get_cookie("mixfad_user", path="/lab/").value == owner
