"""Writes reference.md from the source's signatures and docstrings: `python docs/reference.py`."""

import re
from pathlib import Path

import griffe

import mixfad
from mixfad.model.recipe import Recipe

PAGE = Path(__file__).with_suffix(".md")

# The public attributes of each class. Those with no dot in their path are in `mixfad.__all__`.
MEMBERS = {
    "Analysis": "answer kinds cells variants winner recipe warnings choices headline stability"
    " findings solution predict sensitivity learn learned figure plot save load",
    "MixFADClassifier": "fit predict predict_proba",
    "MixFAD": "fit fit_predict predict predict_proba score_samples score bic sample covariances_",
    "model.cell.Cell": "groups factors key loglik bic degenerate",
    "results.findings.Findings": "summary doubts",
    "results.findings.Doubt": "kind text",
    "results.solution.Solution": "kinds responsibilities merge outliers level to_frame",
    "results.answer.Answer": "count sureness span reasons apart remarks",
    "results.kinds.Kinds": "count range groups splits labels probabilities sizes strays weights"
    " means deviations factors known rivals found asked shares next compact",
    "results.kinds.Division": "count kind sizes split",
    "results.kinds.Compact": "kind size columns width contrast contamination",
    "results.sensitivity.Sensitivity": "shares separations found plantings rows",
    "results.learned.Learned": "classes predicted probabilities unlike scores candidates",
    "kinds.splits.Split": "left right verdict reason confusion valley significance open",
    "results.known.Known": "column adjusted_rand table",
    "results.partition.Partition": "groups titles sizes weights means deviations probabilities"
    " labels factors",
    "factors.group.GroupFactors": "loadings uniquenesses correlations variance_explained scores",
    "merging.tree.Merge": "kappa stages levels",
    "merging.tree.Level": "groups overlap standard_error generalised_overlap",
    "results.stability.Stability": "groups support wins kinds kind_counts",
    "results.stability.GroupStability": "members jaccard weight means",
    "results.comparison.Comparison": "cross_table adjusted_rand settings",
    "reading.catalogue.Catalogue": "frame columns tables units warnings",
    "reading.catalogue.Column": "name kind n_missing min max unit error_column",
}

INTRODUCTION = """# Python reference

`python docs/reference.py` writes this page from the docstrings. [python.md](python.md) has
examples.

The names that start with `mixfad.` are imported, and `mixfad.__version__` is the version. The other
classes are what those return. `Floats` and `Ints` are NumPy arrays. There are n rows, p columns,
K simple groups, G groups in a level or kinds, and q factors."""


def page():
    package = griffe.load("mixfad", search_paths=[PAGE.parents[1]])
    names = sorted(set(mixfad.__all__) - {"__version__"}, key=str.lower)
    parts = [INTRODUCTION]
    for path in [*names, *(path for path in MEMBERS if "." in path)]:
        thing = package[path]
        parts.append(f"## {f'mixfad.{path}' if path in names else thing.name}")
        if thing.is_function or path.startswith("MixFAD"):
            parts.append(f"`{signature(thing)}`")
        parts.append(text(thing))
        members = [thing[name] for name in MEMBERS.get(path, "").split()]
        if members:
            lines = (f"- `{signature(x)}`\\\n  {' '.join(text(x).split())}" for x in members)
            parts.append("\n".join(lines))
    return "\n\n".join([*parts, *options()]) + "\n"


def options():
    yield "## The options of analyse"
    yield "Each is also a field of `recipe.json`, and [a flag of `mixfad fit`](cli.md#fit)."
    fields = ((name, x) for name, x in Recipe.model_fields.items() if x.description)
    yield "\n".join(f"- `{name}={x.default!r}`: {x.description}" for name, x in fields)


def signature(thing):
    if thing.is_attribute:
        return f"{thing.name}: {thing.annotation}" if thing.annotation else thing.name
    call = thing.signature(return_type=thing.is_function)
    return re.sub(r"\((self|cls)\b(, )?", "(", call)


def text(thing):
    """The docstring, with its NumPy-style sections as lists."""
    if not thing.docstring:
        raise SystemExit(f"{thing.path} is public, and needs a docstring.")
    listed = re.sub(r"(?m)^(\w+(?:, \w+)*) : ", r"- `\1`: ", thing.docstring.value)
    return re.sub(r"(?m)^(\w+)\n-{3,}$", r"**\1**\n", listed)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
