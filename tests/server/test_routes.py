import io
import json

import pandas as pd
import pytest
from astropy.table import Table

from app import create_app
from mixfad.export.tables import TABLES
from mixfad.model.recipe import Recipe
from mixfad.reading import size_limits
from mixfad.server import routes
from mixfad.workspace import files
from mixfad.workspace.database import FILE_NAME
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace
from tests.workspace.finished import OWNER, add_finished_run


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture
def client(workspace):
    return routes.make_server(workspace, Settings(workspace=workspace.path)).test_client()


@pytest.fixture
def run_id(workspace, small_folder):
    return add_finished_run(workspace, small_folder, 'My "θ" run\r\nX-Evil: 1')


def table(answer):
    assert answer.status_code == 200, answer.text
    return pd.read_csv(io.BytesIO(answer.data))


def test_an_upload_is_kept_as_sent(client, workspace):
    content = bytes(range(256)) * 10_000
    answer = client.post("/upload?name=a+%CE%B8.fits", data=content).json
    assert (answer["name"], answer["size"]) == ("a θ.fits", len(content))
    assert workspace.upload(answer["id"]).path.read_bytes() == content


def test_an_upload_too_large_for_the_limit_or_the_disk_leaves_nothing(
    client, workspace, monkeypatch
):
    monkeypatch.setattr(size_limits, "MAX_BYTES", 10)
    assert "larger than the limit" in client.post("/upload", data=b"x" * 11).json["error"]
    monkeypatch.setattr(files, "free_bytes", lambda folder: 0)
    answer = client.post("/upload", data=b"x")
    assert (answer.status_code, answer.json) == (507, {"error": files.DISK_FULL})
    assert not list(workspace.uploads.folder.glob("*"))
    assert client.get("/healthz").status_code == 503


def test_the_health_check_notices_a_lost_store(client, workspace):
    (workspace.path / FILE_NAME).unlink()
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json) == (503, {"store": False, "worker": False})


@pytest.mark.parametrize("name", ["recipe.json", "result.json", "labels.csv"])
def test_the_winners_files_are_those_of_the_result_folder(client, run_id, small_folder, name):
    answer = client.get(f"/download/{run_id}/{name}")
    assert answer.data == (small_folder / name).read_bytes()
    disposition = answer.headers["Content-Disposition"]
    assert disposition.startswith("attachment") and disposition.endswith(f"run-x-evil-1-{name}")


def test_downloads_follow_the_model_the_level_and_the_names(
    client, workspace, run_id, small_analysis
):
    workspace.set_group_names(run_id, OWNER, small_analysis.winner.key, {"3": "Faraway"})
    groups = f"/download/{run_id}/tables/groups"
    assert len(table(client.get(f"{groups}.csv"))) == 3
    assert len(table(client.get(f"{groups}.csv?level=2"))) == 2
    assert len(table(client.get(f"{groups}.csv?model=4-1"))) == 4
    for path in (f"{groups}.csv", f"{groups}.tex", f"/download/{run_id}/report.html"):
        assert "Faraway" in client.get(path).text
    assert "Faraway" not in client.get(f"{groups}.csv?model=4-1").text


def test_every_table_downloads_or_says_why_not(client, run_id):
    answers = [client.get(f"/download/{run_id}/tables/{name}.tex") for name in TABLES]
    assert {answer.status_code for answer in answers} == {200, 404}
    for answer in answers:
        assert r"\begin" in answer.text if answer.status_code == 200 else answer.json["error"]


@pytest.mark.parametrize("kind", ["csv", "fits", "votable"])
def test_the_catalogue_reads_back(client, run_id, planted, kind):
    read = Table.read(
        io.BytesIO(client.get(f"/download/{run_id}/catalogue.{kind}").data), format=kind
    )
    assert list(read["name"]) == list(planted[0]["name"])


def test_an_upload_is_classified(client, run_id, planted, small_folder):
    upload = client.post("/upload?name=new.csv", data=planted[0][::45].to_csv(index=False)).json
    classified = table(client.get(f"/download/{run_id}/classified/{upload['id']}.csv"))
    assert list(classified["group"]) == list(
        pd.read_csv(small_folder / "labels.csv")["group"][::45]
    )
    other = table(client.get(f"/download/{run_id}/classified/{upload['id']}.csv?model=2-full"))
    assert list(other.filter(regex=r"^p_\d")) == ["p_1", "p_2"]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("models.npz", 404),
        ("..%2F..%2Fworkspace.sqlite", 404),
        ("tables/nothing.csv", 404),
        ("classified/...csv", 404),
        ("labels.csv?model=9-9", 400),
        ("tables/groups.csv?level=9", 400),
        ("tables/groups.csv?level=two", 400),
        ("tables/loadings.csv?rotation=sideways", 400),
    ],
)
def test_a_wrong_download_is_refused_with_a_reason(client, run_id, name, code):
    answer = client.get(f"/download/{run_id}/{name}")
    assert answer.status_code == code and answer.json["error"]


def test_an_unfinished_or_damaged_run_gives_no_file(client, workspace, run_id):
    waiting = workspace.submit("uv", Recipe(), "ann")
    assert "no result yet" in client.get(f"/download/{waiting}/result.json").json["error"]
    (workspace.result_folder(run_id) / "result.json").write_text(json.dumps({}))
    for name in ("result.json", "labels.csv"):
        assert "damaged" in client.get(f"/download/{run_id}/{name}").json["error"]


def test_a_refusal_shows_users_text_as_text(client, run_id):
    page = client.get(f"/download/{run_id}/<b>x", headers={"Accept": "text/html"}).text
    assert "&lt;b&gt;x" in page and "<b>" not in page


def test_no_callback_hides_another(tmp_path):
    """Dash names a callback without outputs after its inputs, and runs one of each name."""
    client = create_app(Workspace(tmp_path)).server.test_client()
    names = [callback["output"] for callback in client.get("/_dash-dependencies").json]
    assert len(names) == len(set(names)) > 0


def test_a_figure_is_printed_at_the_width_asked(client, run_id):
    answer = client.get(f"/download/{run_id}/figures/funnel.svg?width=page")
    assert answer.mimetype == "image/svg+xml" and 'width="511.2pt"' in answer.text
    assert client.get(f"/download/{run_id}/figures/wins.pdf").status_code == 404
    assert "column or page" in client.get(f"/download/{run_id}/figures/funnel.pdf?width=x").text
