"""Every figure, by name, in the order of the report."""

from collections.abc import Callable, Sequence

from mixfad.figures import (
    bic,
    classes,
    data,
    factors,
    groups,
    histograms,
    merging,
    pairs,
    scatter,
    series,
    sky,
    splits,
)
from mixfad.figures.spec import Spec
from mixfad.figures.style import Json
from mixfad.figures.view import View


def _of_grid(
    draw: Callable[[Sequence[Json], bool, str, str, bool], Json],
) -> Callable[[View], Json]:
    def build(view: View) -> Json:
        models = view.analysis.models | {view.solution.cell.key: view.solution.cell}
        grid = [cell.summary() for cell in models.values()]
        winner = view.analysis.winner.key
        return draw(
            grid, view.dark, view.model or winner, winner, bool(view.analysis.recipe.preset)
        )

    return build


FIGURES: dict[str, Spec[Json]] = {
    "class_cuts": Spec(
        "Classes",
        "Completeness and purity",
        "Of the labelled objects, each predicted without its own label. A higher cut gives a purer "
        "list, which misses more of the class.",
        classes.class_cuts,
    ),
    "bic_surface": Spec(
        "Model choice",
        "BIC surface",
        "Each point is a model with K groups and q factors, and ΔBIC is how far its BIC is above "
        "the best. Smaller is better, and is drawn higher. The scale is logarithmic away from "
        "the best, so that the contenders can be told apart.",
        _of_grid(bic.bic_surface),
    ),
    "bic_heatmap": Spec(
        "Model choice",
        "ΔBIC of the models",
        "BIC above the best model's; smaller is better, and a model within 10 is a contender. "
        "A degenerate fit has a group with too few or tied rows, and cannot win.",
        _of_grid(bic.bic_heatmap),
    ),
    "bic_lines": Spec(
        "Model choice",
        "ΔBIC against the number of groups",
        "One line for each number of factors; smaller is better. A line that is still falling "
        "at the right edge suggests trying more groups.",
        _of_grid(bic.bic_lines),
    ),
    "wins": Spec(
        "Model choice",
        "How often each K wins",
        "The share of bootstrap resamples in which each number of groups has the smallest BIC, "
        "with every model held at its fit. One tall bar means that the rows agree on K.",
        groups.wins,
    ),
    "series": Spec(
        "Groups",
        "The median curves",
        "Each line is a median, and its band holds the middle 68% of those objects at each point.",
        series.series,
        wide=True,
    ),
    "scatter_3d": Spec(
        "Groups",
        "The objects in three dimensions",
        "Each point is an object, in its most probable kind or group. Those that overlap "
        "here may still be apart in the other columns.",
        scatter.scatter_3d,
    ),
    "scatter_2d": Spec(
        "Groups",
        "The objects in two dimensions",
        "Each point is an object. Hover for its name, values and probabilities.",
        scatter.scatter_2d,
    ),
    "histograms": Spec(
        "Groups",
        "Each column's histogram",
        "Bars count the objects of each kind or group, with the whole catalogue in grey, and "
        "curves are what the model expects. Where they part, the model misses the data's shape.",
        histograms.histograms,
        wide=True,
    ),
    "sky_map": Spec(
        "Groups",
        "The objects on the sky",
        "East is to the left. Unless positions were fitted, a kind that keeps to one part of the "
        "sky points to a real structure, or to how that part was observed.",
        sky.sky_map,
    ),
    "profiles": Spec(
        "Groups",
        "Means and spreads",
        "The model's mean and standard deviation of each kind or group in every column, with the "
        "catalogue's mean at 0. Bars that do not meet mark a column that separates two of them.",
        groups.profiles,
    ),
    "burst_pairs": Spec(
        "Groups",
        "Duration, fluence and spectrum",
        "The groups in the quantities by which bursts are usually classified, with each group's "
        "density on the diagonal and Pearson's r of all rows above it.",
        pairs.burst_pairs,
    ),
    "splits": Spec(
        "Merging",
        "How the groups form kinds",
        "Each fork is a split between sets of simple groups. Separate: a gap or a deep valley lies "
        "between them. Overlapping: two populations, with many objects in doubt. Unsupported: one "
        "population could look like this, so the two sides are one kind.",
        splits.splits,
    ),
    "dendrogram": Spec(
        "Merging",
        "How the paper's rule merges them",
        "Read upwards: each join is labelled with the overlap ω that caused it. The rule makes "
        "the solid joins; the dotted ones go on with the strongest pair that is left.",
        merging.dendrogram,
        wide=True,
    ),
    "overlaps": Spec(
        "Merging",
        "Overlaps at each stage",
        "ω is the chance of mistaking one group's object for the other's, summed both ways: 0 is "
        "well apart and 1 is identical. Pairs above κ times the generalised overlap ω̈ join at "
        "the next stage.",
        merging.overlaps,
        wide=True,
    ),
    "loadings": Spec(
        "Factors",
        "Factor loadings",
        "How strongly each column follows each factor within a group, on the correlation scale. "
        "Columns with large loadings on one factor vary together. Each group's factors are put in "
        "the order, and given the signs, that best match the other groups'.",
        factors.loadings,
        wide=True,
    ),
    "uniquenesses": Spec(
        "Factors",
        "Uniquenesses",
        "The share of a column's variance in a group that no factor explains. In a Heywood case "
        "it is at the floor: the factors account for that column almost exactly.",
        factors.uniquenesses,
    ),
    "variance_explained": Spec(
        "Factors",
        "Variance explained",
        "The share of variance within each group that its q factors explain, averaged over the "
        "columns. No rotation changes it.",
        factors.variance_explained,
    ),
    "factor_correlations": Spec(
        "Factors",
        "Factor correlations",
        "Oblimin lets factors correlate. Two that correlate strongly describe much the same thing.",
        factors.factor_correlations,
        wide=True,
    ),
    "scores": Spec(
        "Factors",
        "Bartlett scores",
        "Where a group's objects lie along each of its factors. The bar spans the quartiles, and "
        "the open dot is the mean.",
        factors.scores,
        wide=True,
    ),
    "funnel": Spec(
        "Data",
        "Rows kept",
        "Each step from the catalogue to the fitted rows, with the rows that it left out.",
        data.funnel,
    ),
    "relative_errors": Spec(
        "Data",
        "Relative errors",
        "The spread of error over value in each column, in its own units. Rows below a dashed "
        "line are measured to better than that many σ.",
        data.relative_errors,
    ),
    "pairs": Spec(
        "Data",
        "Every pair of columns",
        "The fitted rows below the diagonal, each group's density on it with their sum in grey, "
        "and Pearson's r of all rows above it.",
        pairs.pairs,
        wide=True,
    ),
}
