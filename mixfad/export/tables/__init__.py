"""Every table, by name, in the order of the report."""

import pandas as pd

from mixfad.export.tables import classes, factors, groups, kinds, paper, search
from mixfad.figures.spec import Spec
from mixfad.results.bursts import BURST_NAME_RULE

TABLES: dict[str, Spec[pd.DataFrame]] = {
    "kinds": Spec(
        "Overview",
        "The kinds",
        "Each kind's median, and the range of its middle 68%, in the data's own units.",
        kinds.kinds,
        wide=True,
    ),
    "known": Spec(
        "Overview",
        "Against the known classes",
        "Counts of the fitted rows that have a class. The classes played no part in the fit.",
        kinds.known,
        wide=True,
    ),
    "groups": Spec(
        "Overview",
        "Sizes and weights",
        "Rows counts the objects assigned to each, and weight is its share in the model. Mean "
        "probability says how surely they belong.",
        groups.groups,
        wide=True,
    ),
    "published": Spec(
        "Overview",
        "Beside the paper",
        "Dai and Maitra (2024) against this run. Close means within "
        f"{paper.CLOSE_SHARE:.0%} for a size or an overlap, {paper.CLOSE_POINTS} points for a "
        f"percentage, and {paper.CLOSE_VALUE} for a mean, SD or loading. The likelihood has many "
        "optima, and the paper does not give enough digits to start from its own.",
        paper.published,
        wide=True,
    ),
    "published_means": Spec(
        "Overview",
        "Means beside the paper's",
        "The published means and standard deviations of the five simple groups, and ours.",
        paper.published_means,
        wide=True,
    ),
    "published_loadings": Spec(
        "Overview",
        "Loadings beside the paper's",
        "Oblimin for simple groups and quartimax for compound ones, with our factors put in the "
        "paper's order and signs. The paper leaves out loadings under 0.1.",
        paper.published_loadings,
        wide=True,
    ),
    "class_scores": Spec(
        "Classes",
        "How well each class is found",
        "Completeness is the share of a class that is predicted to be in it, and purity the share "
        "of those predictions that are right. Both are cross-validated, with 68% intervals.",
        classes.scores,
    ),
    "confusion": Spec(
        "Classes",
        "Taught against predicted",
        "Counts of the labelled objects, each predicted without its own label.",
        classes.confusion,
    ),
    "candidates": Spec(
        "Classes",
        "Likeliest new members",
        "Unlabelled objects, by their rank in each class. The purity is that of the held-out "
        "objects with at least this probability. It holds if the labelled objects are typical.",
        classes.candidates,
        wide=True,
    ),
    "mislabelled": Spec(
        "Classes",
        "Labels that look wrong",
        "Without their own label, these get under 10% for the class that they were given.",
        classes.mislabelled,
    ),
    "unlike": Spec(
        "Classes",
        "Like no class",
        "Strays, far objects, and the members of any kind in which no class was taught. Distance "
        "is in standard deviations from the nearest group.",
        classes.unlike,
    ),
    "helpful": Spec(
        "Classes",
        "Labels that would help most",
        "Each is in doubt, and is typical of many objects that have few labels among them.",
        classes.helpful,
    ),
    "telling_columns": Spec(
        "Classes",
        "Columns that tell the classes apart",
        "Every measurement of the table, in the order of what it adds. The numbers are the "
        "cross-validated balanced accuracy of a simple classifier on those columns.",
        classes.columns,
    ),
    "models": Spec(
        "Model choice",
        "Models",
        "Best first. BIC = −2ℓ + ν log n for ν parameters, and smaller is better. Hits counts the "
        "starts that ended at this fit.",
        search.models,
    ),
    "wins": Spec(
        "Model choice",
        "Resamples won by each K",
        "How often each number of groups has the smallest BIC on a bootstrap resample, with "
        "every model held at its fit.",
        search.wins,
    ),
    "contrasts": Spec(
        "Groups",
        "Typical values in every column",
        "Of each kind's or group's rows, in the data's own units, with the most telling columns "
        "first. Separation is the mean distance between two medians, in units of their spread.",
        kinds.contrasts,
        wide=True,
    ),
    "means": Spec(
        "Groups",
        "Means and standard deviations",
        "The model's values for each kind or group, named in brackets. Under asinh or logit, the "
        "value at the fitted mean and half the span of mean ± SD, in the data's own units.",
        groups.means,
        wide=True,
    ),
    "burst_classes": Spec(
        "Groups",
        "Burst classes",
        f"Means over each group's bursts. {BURST_NAME_RULE}",
        groups.burst_classes,
    ),
    "outliers": Spec(
        "Groups",
        "Outliers",
        "Rows outside the Gaussian 99.9% ellipsoid of every group, by falling Mahalanobis "
        "distance. The last columns say where each is furthest from its group's mean.",
        groups.outliers,
    ),
    "strays": Spec(
        "Groups",
        "Strays",
        "Rows that are more likely to be background, or in a group too small and diffuse to be a "
        "population, than in any kind. The surest come first.",
        kinds.strays,
    ),
    "splits": Spec(
        "Merging",
        "The evidence for each split",
        "Confusion is about the share of the smaller side's objects that could be of the other. "
        "Valley is the least density between the sides over that of the lower peak: 1 is none. "
        "The significance is that of the valley, or of a second bump.",
        kinds.splits,
    ),
    "levels": Spec(
        "Merging",
        "Merge levels",
        "The groups at every level, and their generalised overlap ω̈. Smaller is better separated.",
        search.levels,
    ),
    "joins": Spec(
        "Merging",
        "Joins",
        "In order, each with the overlap that caused it and the threshold at that stage.",
        search.joins,
    ),
    "overlaps": Spec(
        "Merging",
        "Pairwise overlaps",
        "At each stage and at the level shown. The standard error is that of the Monte Carlo "
        "estimate, and 0 where the overlap is exact.",
        search.overlaps,
    ),
    "loadings": Spec(
        "Factors",
        "Loadings and uniquenesses",
        "On the correlation scale. A Heywood case is a uniqueness at the floor.",
        factors.loadings,
        wide=True,
    ),
    "variance_explained": Spec(
        "Factors",
        "Factors of each group",
        "Variance explained is the mean communality. A Gaussianised group has a factor model of "
        "its own, with q chosen by BIC.",
        factors.variance_explained,
    ),
    "mean_scores": Spec(
        "Factors",
        "Mean Bartlett scores",
        "Over the rows assigned to each group. They are near 0 where a group is well apart.",
        factors.mean_scores,
    ),
    "factor_correlations": Spec(
        "Factors",
        "Correlations between factors",
        "For the groups that are rotated by oblimin.",
        factors.factor_correlations,
    ),
    "funnel": Spec(
        "Data",
        "Rows at each step",
        "The labels file gives the reason for every row that was left out.",
        search.funnel,
    ),
    "sigma": Spec(
        "Data",
        "Rows above 1, 2 and 3 σ",
        "How many complete rows, before the σ cuts, have a value above that many times its error.",
        search.sigma,
    ),
    "correlations": Spec(
        "Data",
        "Correlations between columns",
        "Pearson's r over the fitted rows, on the fitted scales and without imputed values.",
        search.correlations,
        wide=True,
    ),
}
