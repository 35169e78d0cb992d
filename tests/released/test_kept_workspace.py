"""A workspace of version 1, filled through the form, under today's server and worker."""

import io

import pandas as pd
import pytest

from tests.released.hosting import finished, serving, unpack_workspace
from tests.released.opening import assert_holds, expected, plain

RUNS = expected("workspace")


@pytest.fixture(scope="module")
def visitor(tmp_path_factory):
    workspace = unpack_workspace(tmp_path_factory.mktemp("kept"))
    with serving(workspace, MIXFAD_SLOTS=2, MIXFAD_JOBS=1, MIXFAD_MEMORY_LIMIT="8GB") as visitor:
        yield visitor


def table(visitor, run, name):
    answer = visitor.get(f"download/{run['id']}/{name}")
    assert answer.ok, answer.text
    return pd.read_csv(io.BytesIO(answer.content))


def assert_same_problem(result, run):
    assert_holds(result, run["result"])
    assert [[cell["groups"], cell["factors"]] for cell in result["grid"]] == run["grid"]


@pytest.mark.parametrize("name", ["named", "survey", "typed"])
def test_a_finished_run_keeps_its_rows_columns_and_labels(visitor, name):
    run = RUNS[name]
    assert_same_problem(visitor.result(run["id"]), run)
    assert_holds(plain(table(visitor, run, "labels.csv")), run["labels"])
    assert set(run["result"]["columns"]) <= set(table(visitor, run, "catalogue.csv"))


def test_a_run_keeps_its_title_and_the_names_of_its_groups(visitor):
    run = RUNS["named"]
    page = visitor.page(f"runs/{run['id']}")
    groups = visitor.get(f"download/{run['id']}/tables/groups.csv").content.decode()
    assert "Named groups" in page
    for name in RUNS["group_names"].values():
        assert name in groups


@pytest.mark.parametrize("name", ["queued_survey", "queued_typed"])
def test_a_queued_run_fits_the_rows_columns_and_grid_that_were_submitted(visitor, name):
    run = RUNS[name]
    result = finished(visitor, run["id"])
    assert_same_problem(result, run)
    assert result["grid"][0]["loglik"] == pytest.approx(run["one_group_loglik"], rel=1e-6)
    assert table(visitor, run, "labels.csv")["row"].tolist() == run["labels"]["row"]
    assert visitor.get("healthz").json().items() >= {"store": True, "worker": True}.items()
