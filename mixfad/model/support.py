"""Which options combine, and the grid of models that a recipe asks for."""

from mixfad.errors import InputError
from mixfad.model.mixture import WIDE
from mixfad.model.recipe import Recipe
from mixfad.model.spec import Factors, ModelSpec, largest_factor_count

USUAL_MOST_FACTORS = 5
_FEWEST_FOR_COMMON = 16

_T, _ERRORS = "--family t", "--errors model"
_OWN_FACTORS, _FULL, _MANY_COLUMNS = "--per-group-factors", "Full covariances", "many columns"
_SHARING, _BACKGROUND = "Sharing between groups", "A background"
_LIMITS, _FAINT, _SELECTION = "--limits model", "--non-detections", "--selection model"
_WEIGHTS, _COMMON, _CORRELATED = "--weights", "--common", "--error-correlation"
_SURVEY = (_LIMITS, _FAINT, _SELECTION, _WEIGHTS)
_TOO_WIDE = f"for at most {WIDE} columns, and there are {{p}}."
_CONFLICTS = {
    (_FULL, _MANY_COLUMNS): f"{_FULL} are fitted {_TOO_WIDE} Ask for a number of factors instead.",
    (_T, _ERRORS): f"{_T} with {_ERRORS} is not supported: a t group seen through Gaussian "
    "errors has no closed density. Choose one of them.",
    (_SELECTION, _ERRORS): f"{_SELECTION} with {_ERRORS} is not supported: the errors of the "
    "objects that were never seen are unknown. Choose one of them.",
    **{
        (_T, option): f"{_T} with {option} is not supported: only Gaussian groups are integrated "
        "beyond an edge. Choose one of them."
        for option in (_LIMITS, _FAINT, _SELECTION)
    },
    **{
        (_BACKGROUND, option): f"{_BACKGROUND} is not fitted with {option}: how far it goes on "
        "beyond the measured values is unknown."
        for option in (_LIMITS, _FAINT, _SELECTION)
    },
    **{
        (option, _MANY_COLUMNS): f"{option} is supported {_TOO_WIDE}"
        for option in (_T, _OWN_FACTORS, _SHARING, _BACKGROUND, *_SURVEY)
    },
    **{
        (_COMMON, option): f"{_COMMON} with {option} is not supported. Choose one of them."
        for option in (_T, _LIMITS, _FAINT, _SELECTION, _CORRELATED)
    },
}


def conflict(spec: ModelSpec, recipe: Recipe, p: int) -> str:
    """Why this model cannot be fitted to p columns observed as the recipe says, or nothing."""
    holds = {
        _T: spec.student,
        _FULL: spec.is_full,
        _OWN_FACTORS: recipe.per_group_factors,
        _SHARING: spec.sharing != "none" and not spec.is_common,
        _COMMON: spec.is_common,
        _CORRELATED: recipe.errors == "model" and any((recipe.error_correlations or {}).values()),
        _BACKGROUND: spec.background or recipe.background == "uniform",
        _ERRORS: recipe.errors == "model",
        _LIMITS: recipe.limits == "model",
        _FAINT: recipe.non_detections is not None,
        _SELECTION: recipe.selection == "model",
        _WEIGHTS: bool(recipe.weights),
        _MANY_COLUMNS: p > WIDE,
    }
    found = (why for (one, other), why in _CONFLICTS.items() if holds[one] and holds[other])
    return next(found, "").format(p=p)


def tries_common(recipe: Recipe, n: int, p: int) -> bool:
    """Unasked, only where a group's own loadings are dear, and the user has named no q."""
    if recipe.common == "none" or conflict(_in_common(recipe), recipe, p):
        return False
    is_dear = p > WIDE or (p >= _FEWEST_FOR_COMMON and n <= 200 * p)
    is_only_way = p > WIDE and recipe.errors == "model"
    is_open = recipe.factors is None and recipe.background != "uniform" and not recipe.preset
    return recipe.common != "auto" or (is_dear and is_open) or is_only_way


def _in_common(recipe: Recipe) -> ModelSpec:
    return ModelSpec(1, 1, recipe.family, "common")


def may_win(spec: ModelSpec, recipe: Recipe) -> bool:
    """The paper's grid is always fitted, even where a background is asked for."""
    return spec.background or recipe.background != "uniform"


def grid_of(recipe: Recipe, n: int, p: int) -> list[ModelSpec]:
    """The models to try, by rising K and then q. What cannot be fitted is refused by name."""
    largest = largest_factor_count(n, p)
    usual: list[Factors] = [*range(min(USUAL_MOST_FACTORS, largest) + 1)]
    factors = recipe.factors or (usual if p > WIDE else [*usual, "full"])
    most = max((q for q in factors if isinstance(q, int)), default=0)
    if most > largest:
        raise InputError(
            f"{most} factors are too many: with {p} columns and {n} rows the "
            f"largest allowed count is {largest}. Ask for at most {largest}, or for full."
        )
    if isinstance(recipe.common, int):
        if why := conflict(_in_common(recipe), recipe, p):
            raise InputError(why)
        if recipe.common > largest:
            raise InputError(
                f"{recipe.common} common factors are too many: with {p} columns and {n} rows the "
                f"largest allowed count is {largest}."
            )
    if p > WIDE and recipe.errors == "model" and not tries_common(recipe, n, p):
        raise InputError(
            f"{_ERRORS} is supported for at most {WIDE} columns, and there are {p}. With more it "
            f"needs {_COMMON} auto, and errors that are independent."
        )
    if recipe.kinds != "auto" and recipe.groups != "auto" and recipe.kinds > max(recipe.groups):
        raise InputError(
            f"{recipe.kinds} kinds need as many groups, and at most {max(recipe.groups)} are "
            "tried. Try more groups, or ask for fewer kinds."
        )
    grid = [ModelSpec(k, q, recipe.family) for k in recipe.first_groups for q in factors]
    for spec in grid:
        if why := conflict(spec, recipe, p):
            raise InputError(why)
    if recipe.per_group_factors and not most:
        raise InputError(
            "--per-group-factors needs a factor count of 1 or more to choose from, which takes "
            "at least four columns; full alone leaves it nothing to vary."
        )
    return grid
