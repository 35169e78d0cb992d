"""Writes version_2/, which only commit f34d59d may do. All the catalogues are simulated.

From the repository's root, with that commit checked out in RELEASE:

    PYTHONPATH=RELEASE:. python -P -m tests.released.make_version_2
"""

import io
import json
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mixfad
from mixfad.model.recipe import Recipe
from tests.released.hosting import finished, serving
from tests.released.opening import plain
from tests.released.opening_2 import KEPT_2, contents_2

INPUTS = KEPT_2 / "inputs"
GRID = {"groups": "1-4", "effort": "quick", "jobs": 1}
OWNER = "user:owner"
SELECTION = {"name": "Bright <b> & near", "rows": "1-90,95,101-140"}
KIND_NAMES = ["Dwarfs & co", "Géantes"]


def two_kinds(rng, n, p=3, apart=8):
    far = rng.random(n) < 0.4
    return rng.normal(size=(n, p)) + apart * np.outer(far, np.resize([1, -0.5, 0.7], p)), far


def named(values, columns):
    frame = pd.DataFrame(values.round(4), columns=list(columns))
    frame.insert(0, "name", [f"S {i:03d}" for i in range(len(frame))])
    return frame


def strays(rng):
    """A bent kind that takes two groups, a round kind, and a flat background."""
    t = rng.uniform(-1, 1, 130)
    bent = np.c_[5 * t, 5 * abs(t), t] + rng.normal(0, 0.3, (130, 3))
    rest = rng.normal([14, 0, 6], 0.7, (60, 3)), rng.uniform(-25, 25, (14, 3))
    frame = named(np.vstack([bent, *rest]), "uvw")
    frame["class"] = ["bent"] * 130 + ["round"] * 60 + [None] * 14
    return frame.sample(frac=1, random_state=0)


def limits(rng):
    """Limits in cells, by a flag and from non-detections, with weights that are not whole."""
    frame = named(two_kinds(rng, 120)[0] + [0, 6, 3], ["flux", "size", "width"])
    flux = (10 ** (frame["flux"] / 3)).round(4)
    frame["flux"] = flux.astype(str).mask(flux < 0.6, "<0.6")
    frame["l_size"] = np.where(frame["size"] > 7, ">", "")
    frame["size"] = frame["size"].clip(upper=7)
    frame["width_err"] = 0.7
    frame["weight"] = rng.uniform(0.5, 3, 120).round(2)
    frame.loc[4, "weight"] = 0
    return frame


def selection(rng):
    frame = named(two_kinds(rng, 130)[0], "uvw")
    return frame.assign(copies=rng.integers(1, 4, 130))


def correlated(rng):
    frame = named(two_kinds(rng, 100)[0], "uvw")
    for column in "uvw":
        frame[f"{column}_error"] = rng.uniform(0.1, 0.5, 100).round(3)
    return frame.assign(u_v_corr=rng.uniform(-0.8, 0.8, 100).round(2))


def shaped(rng):
    """For a new name, colours, a formula, a condition, a role and two subsets."""
    x, _ = two_kinds(rng, 120, 4)
    frame = named(x / 4 + [19, 18, 17, 3], ["umag", "gmag", "rmag", "sigma"])
    frame["ruwe"] = rng.normal(1, 0.1, 120).round(3)
    return frame.assign(survey=np.where(np.arange(120) % 9, "deep", "wide"))


def rounded(rng):
    """One Gaussian in whole numbers, which the release divides along the lattice."""
    return named(rng.normal(20, [0.7, 4, 4], (200, 3)).round(), ["score", "height", "depth"])


def repeated(rng):
    """Repeated objects, an angle that wraps, and a zero that stops a logarithm."""
    x = np.repeat(rng.normal(size=(30, 3)), 4, axis=0) + rng.normal(0, 0.02, (120, 3))
    frame = named(np.c_[25 * x[:, 0] % 360, 10 ** x[:, 1], x[:, 2]], ["phase", "mass", "tilt"])
    frame["name"] = np.repeat(frame["name"][:30].to_numpy(), 4)
    frame.loc[7, "mass"] = 0
    return frame


def wide(rng):
    x, _ = two_kinds(rng, 70, 64, apart=3)
    return named(x.round(2), [f"flux_{400 + 5 * i}" for i in range(64)])


def misread_header(rng):
    """The release takes this header, which is mostly numbers, for an object."""
    x, far = two_kinds(rng, 60, 20)
    frame = pd.DataFrame((1 + x / 50).round(3), columns=400 + 25 * np.arange(20))
    return frame.assign(name=[f"Rock{i}" for i in range(60)], type=np.where(far, "red", "grey"))


def misread_remarks(rng):
    """The release leaves the column with remarks as text, and fits the errors `plxe`."""
    frame = named(two_kinds(rng, 80, 4)[0] + 9, ["plx", "radius", "mass", "slope"])
    frame.insert(2, "plxe", rng.uniform(0.05, 0.3, 80).round(3))
    remarks = np.resize([", PL", ", CPL"], 80)
    return frame.assign(slope=frame["slope"].astype(str) + remarks)


LIMITS = {"limits": "model", "non_detections": 3, "sigma_cuts": {"width": 3}, "weights": "weight"}
SHAPED = {
    "rename": {"sigma": "dispersion"},
    "colours": "umag,gmag,rmag",
    "derived": {"energy": "dispersion**2"},
    "where": 'survey == "deep"',
    "roles": {"ruwe": "measurement"},
    "subsets": [
        {"name": "first", "rows": "1-110"},
        {"name": "artefacts", "rows": "7,20", "keep": False},
    ],
}
SAMPLES = {
    "strays": (strays, {"known": "class", "background": "uniform", "bootstrap": 4}),
    "limits": (limits, LIMITS | {"columns": "flux,size,width", "log10": "flux"}),
    "selection": (
        selection,
        {"selection": "model", "ranges": {"u": (-0.5, None)}, "weights": "copies"},
    ),
    "correlated": (correlated, {"errors": "model"}),
    "shaped": (shaped, SHAPED),
    "rounded": (rounded, {"groups": "1-7", "columns": "score,height,depth"}),
    "repeated": (repeated, {}),
    "wide": (wide, {"groups": "1-2", "factors": "0,1"}),
    "misread_header": (misread_header, {"groups": "1-2", "factors": "0,1"}),
    "misread_remarks": (misread_remarks, {"groups": "1-2"}),
}


def write_expected(name, document):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    (KEPT_2 / "expected" / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def make_results():
    for seed, (name, (make, settings)) in enumerate(SAMPLES.items()):
        path, folder = INPUTS / f"{name}.csv", KEPT_2 / "results" / name
        make(np.random.default_rng(seed)).to_csv(path, index=False)
        mixfad.analyse(path, **GRID | settings).save(folder)
        (folder / "report.html").unlink()
        # A table that was read already, so that no later reader can change what is predicted.
        new_rows = mixfad.read_catalogue(path).frame.tail(24).reset_index(drop=True)
        new_rows.to_parquet(INPUTS / f"{name}-new.parquet")
        write_expected(name, contents_2(mixfad.Analysis.load(folder), new_rows))


def downloads(visitor, run_id):
    result = finished(visitor, run_id)
    text = visitor.get(f"download/{run_id}/labels.csv").content
    return {
        "id": run_id,
        "result": {key: result[key] for key in ("n_rows", "rows_sha256", "columns", "log10")},
        "kinds": {key: result["kinds"][key] for key in ("count", "groups", "sizes", "strays")},
        "one_group_loglik": result["grid"][0]["loglik"],
        "labels": plain(pd.read_csv(io.BytesIO(text))),
    }


def make_workspace(path):
    """With the calls that the pages make. The queued runs end only after the archive is made."""
    from mixfad.catalogue.subsets import narrowed
    from mixfad.jobs.workspace import Workspace

    workspace, runs = Workspace(path), {}

    def submit(title, name, **settings):
        with (INPUTS / f"{name}.csv").open("rb") as file:
            source = workspace.add_upload(f"{name}.csv", file, OWNER).id
        recipe = Recipe.of(groups="1-4", effort="quick", **settings)
        runs[title] = workspace.submit(source, recipe, OWNER, f"Run {title}")
        return runs[title]

    def follow_up(title, keep):
        recipe = narrowed(analysis.recipe, analysis.catalogue, *SELECTION.values(), keep)
        runs[title] = workspace.submit(parent.source, recipe, OWNER, f"Run {title}", parent.id)
        return runs[title]

    with serving(path, MIXFAD_JOBS=1) as visitor:
        finished(visitor, submit("parent", "strays", background="uniform"))
        parent, analysis = workspace.get(runs["parent"]), workspace.analysis(runs["parent"])
        workspace.selections.keep(parent, OWNER, **SELECTION)
        titles = ["+".join(map(str, members)) for members in analysis.kinds.groups]
        names = dict(zip(titles, KIND_NAMES, strict=True))
        workspace.set_group_names(parent.id, OWNER, analysis.winner.key, names)
        finished(visitor, follow_up("child", keep=True))
        finished(visitor, submit("misread", "misread_header", factors="0"))
    submit("queued", "limits", **SAMPLES["limits"][1])
    follow_up("queued_child", keep=False)
    with tarfile.open(KEPT_2 / "workspace.tar.xz", "w:xz", preset=9) as archive:
        archive.add(path, "workspace")
    with serving(path, MIXFAD_JOBS=1) as visitor:
        document = {name: downloads(visitor, run_id) for name, run_id in runs.items()}
    write_expected("workspace", document | {"selection": SELECTION, "kind_names": KIND_NAMES})


if __name__ == "__main__":
    for part in ("inputs", "results", "expected"):
        (KEPT_2 / part).mkdir(parents=True)
    make_results()
    with tempfile.TemporaryDirectory() as scratch:
        make_workspace(Path(scratch, "workspace"))
