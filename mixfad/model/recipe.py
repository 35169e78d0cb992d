"""Every setting of an analysis. The form, the flags and recipe.json take their limits from here."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from mixfad.errors import InputError, quoted
from mixfad.model.spec import Family
from mixfad.model.transform import Transform

MAX_GROUPS = 50
MAX_FACTORS = 50
MAX_SUBSET_NAME = 80

FIRST_GROUPS = (1, 2, 3, 4, 5, 6, 7)
SURVEY = ("limits", "limit_columns", "non_detections", "selection", "error_correlations", "weights")
"""The settings on how a survey observed its objects."""

_FORMAT_1 = {
    **{"reader": 1, "rules": 1, "groups": FIRST_GROUPS, "rounding": "ignore"},
    **dict.fromkeys(("piles", "repeats"), "keep"),
    **dict.fromkeys(("sharing", "background", "common"), "none"),
}
"""How the first release behaved, in the settings that it lacked."""

_GroupCounts = Annotated[
    tuple[Annotated[int, Field(ge=1, le=MAX_GROUPS)], ...], Field(min_length=1)
]
_FactorCount = Annotated[int, Field(ge=0, le=MAX_FACTORS)] | Literal["full"]
RoleName = Literal[
    "measurement", "error", "identifier", "position", "time", "flag", "class", "repeat"
]


class Subset(BaseModel, frozen=True, extra="forbid"):
    """Rows to fit alone or to leave out, by their numbers in the input."""

    name: str = Field(min_length=1, max_length=MAX_SUBSET_NAME)
    rows: str = Field(pattern=r"^[0-9]{1,9}(-[0-9]{1,9})?(,[0-9]{1,9}(-[0-9]{1,9})?)*$")
    """From 1, such as "1-40,52"."""
    keep: bool = True
    table: str | None = None
    """Tells the table that they were chosen in. Any other is refused."""

    def __str__(self) -> str:
        return f"{'only' if self.keep else 'without'} “{self.name}”"


class Recipe(BaseModel):
    """The settings of one analysis. `None` means "choose from the data".

    Preparing a catalogue returns the recipe with those choices filled in, and that one is saved.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # Reading
    table: str | None = Field(
        default=None, description="Sheet, extension or table; default: the likeliest."
    )
    delimiter: str | None = Field(
        default=None, description="What separates the cells of a text file."
    )
    header_row: int | None = Field(
        default=None, ge=0, description="Line with the names; 0 if none."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    encoding: str | None = Field(default=None, description="The text encoding, such as cp1252.")
    reader: Literal[1, 2] = Field(
        default=2, description="Which rules read the file; 1 in a recipe of format 1."
    )

    # Preparing
    rename: dict[str, str] | None = Field(
        default=None, description="New names for columns, to show and export."
    )
    colours: Literal["auto"] | tuple[str, ...] | None = Field(
        default=None, description="Fit the differences of these magnitudes in their place."
    )
    derived: dict[str, str] | None = Field(
        default=None, description="New columns, each from a formula. Errors are carried through."
    )
    where: str | None = Field(default=None, description="Keep the rows that meet this condition.")
    subsets: tuple[Subset, ...] | None = Field(
        default=None, description="Rows to fit alone or to leave out, by their numbers."
    )
    roles: dict[str, RoleName] | None = Field(
        default=None, description="Roles other than those found. Measurements are fitted."
    )
    columns: tuple[str, ...] | None = Field(default=None, description="The columns to fit.")
    column_set: str | None = Field(
        default=None, description="Fit this one of the table's sets of columns, or all."
    )
    normalise: str = Field(
        default="none",
        description="Divide each row of a series by its mean, or by its value at X (at:X).",
    )
    log10: Literal["auto", "all", "none"] | tuple[str, ...] = Field(
        default="auto", description="Columns to take log10 of; auto: choose each column's scale."
    )
    transform: dict[str, str] | None = Field(
        default=None, description="The scale on which a column is fitted."
    )
    rounding: Literal["auto", "ignore"] = Field(
        default="auto", description="auto: a value stands for the interval that rounds to it."
    )
    piles: Literal["auto", "keep"] = Field(
        default="auto", description="auto: a pile of values at zero or at a floor forms no group."
    )
    repeats: Literal["auto", "keep"] = Field(
        default="auto", description="auto: the rows of one object count as one object's evidence."
    )
    identifier: str | None = Field(default=None, description="The column that names each object.")
    error_columns: dict[str, str] | None = Field(
        default=None, description="Each column's error column, or its two sides."
    )
    missing_values: tuple[float, ...] | None = Field(
        default=None, description="Numbers that mean 'not measured', such as 0 or -999."
    )
    missing_codes: dict[str, tuple[float, ...]] | None = Field(
        default=None, description="Numbers that mean 'not measured' in one column alone."
    )
    sigma_cuts: dict[str, Annotated[float, Field(ge=0)]] | None = Field(
        default=None, description="Keep rows whose value is above this many times its error."
    )
    ranges: dict[str, tuple[float | None, float | None]] | None = Field(
        default=None, description="Keep rows whose value, as recorded, lies in this range."
    )
    limits: Literal["missing", "model"] = Field(
        default="missing", description="model: use upper and lower limits, such as <0.3 and >360."
    )
    limit_columns: dict[str, str] | None = Field(
        default=None, description="The column whose < or > marks a column's value as a limit."
    )
    non_detections: float | None = Field(
        default=None,
        gt=0,
        description="A value that is missing or fails its σ cut is an upper limit at this many σ.",
    )
    selection: Literal["ignore", "model"] = Field(
        default="ignore", description="model: the ranges hide a part of the population."
    )
    error_correlations: dict[str, str] | None = Field(
        default=None, description="The column with the correlation of two columns' modelled errors."
    )
    weights: str | None = Field(
        default=None, description="The column that says how many objects each row stands for."
    )
    rules: Literal[1, 2] = Field(
        default=2, description="Which rules fill in open choices; 1 in a recipe of format 1."
    )

    # Fitting
    groups: _GroupCounts | Literal["auto"] = Field(
        default="auto",
        description="The numbers of groups (K) to try; auto: 1-7, and more while the most win.",
    )
    factors: tuple[_FactorCount, ...] | None = Field(
        default=None,
        min_length=1,
        description="The numbers of factors (q) to try; default: all allowed up to 5, and full.",
    )
    sharing: Literal["auto", "none"] = Field(
        default="auto", description="auto: also try groups that share parameters, for few rows."
    )
    background: Literal["auto", "none", "uniform"] = Field(
        default="auto",
        description="A flat component for objects of no group; auto: where BIC prefers it.",
    )
    common: Literal["auto", "none"] | Annotated[int, Field(ge=1, le=MAX_FACTORS)] = Field(
        default="auto", description="Also try groups that lie in one space of N common factors."
    )
    kinds: Literal["auto"] | Annotated[int, Field(ge=1, le=MAX_GROUPS)] = Field(
        default="auto", description="The best division into N kinds; auto: as the evidence gives."
    )
    effort: Literal["quick", "standard", "thorough"] = Field(
        default="standard", description="The size of the search. More effort finds better fits."
    )
    starts: int | None = Field(
        default=None,
        ge=1,
        le=100_000,
        description="Fresh starts for each model; default: by effort.",
    )
    seed: int = Field(default=0, ge=0, lt=2**32, description="The same seed gives the same result.")
    floor: float = Field(
        default=1e-5,
        ge=1e-10,
        lt=1,
        description="The least uniqueness, as a share of the column's squared scale.",
    )
    kappa: Literal["auto"] | Annotated[int, Field(ge=1, le=10**18)] = Field(
        default="auto", description="Groups join when they overlap κ times more than is typical."
    )
    preset: Literal["paper"] | None = Field(
        default=None,
        description="paper: K = 5 and q = 5, started from Dai and Maitra's BATSE groups.",
    )
    missing: Literal["drop", "model"] = Field(
        default="drop",
        description="model: keep rows with gaps, assuming values are missing at random.",
    )
    errors: Literal["ignore", "model"] = Field(
        default="ignore",
        description="model: fit the intrinsic spread, assuming Gaussian errors.",
    )
    family: Family = Field(
        default="gaussian",
        description="t: groups with heavy tails, so that outliers form no groups.",
    )
    per_group_factors: bool = Field(
        default=False, description="Let each group have its own number of factors, chosen by BIC."
    )
    bootstrap: int = Field(
        default=0,
        ge=0,
        le=10_000,
        description="Refit this many resamples of the rows to measure doubt.",
    )
    known: str | None = Field(
        default=None, description="A column of classes to compare with. It is never fitted."
    )
    learn: str | None = Field(
        default=None, description="A column with some rows' classes, to classify the others by."
    )
    pool: dict[str, tuple[str, ...]] | None = Field(
        default=None, description="Several classes as one. Those pooled under no name are unknown."
    )

    @classmethod
    def stored(cls, **settings: Any) -> Self:
        """Settings as any release saved them. Those that it lacked are as it behaved."""
        return cls.of(**(settings if "rules" in settings else _FORMAT_1 | settings))

    @property
    def first_groups(self) -> tuple[int, ...]:
        """The values of K before the grid grows."""
        return FIRST_GROUPS if self.groups == "auto" else self.groups

    @classmethod
    def of(cls, **settings: Any) -> Self:
        """Validate settings that a user gave, and raise `InputError` on the first wrong one."""
        try:
            return cls(**settings)
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    def replace(self, **changes: Any) -> Self:
        return self.of(**(self.model_dump() | changes))

    @field_validator("groups", "factors", mode="before")
    @classmethod
    def _read_counts(cls, value: Any, info: Any) -> Any:
        if value is None or (isinstance(value, str) and value.strip().lower() == "auto"):
            return "auto" if info.field_name == "groups" else None
        if isinstance(value, str):
            value = [count for part in value.split(",") for count in _expand_range(part.strip())]
        return tuple(value) if hasattr(value, "__iter__") else (value,)

    @field_validator("groups", "factors")
    @classmethod
    def _sort_counts(cls, value: Any) -> Any:
        if not isinstance(value, tuple):
            return value
        return tuple(sorted(set(value), key=lambda count: (count == "full", count)))

    @field_validator("columns", "log10", "colours", mode="before")
    @classmethod
    def _read_names(cls, value: Any, info: Any) -> Any:
        if not isinstance(value, str):
            return value
        if info.field_name == "log10" and value in ("auto", "all", "none"):
            return value
        if info.field_name == "colours" and value in ("auto", "none"):
            return None if value == "none" else value
        return tuple(name.strip() for name in value.split(",") if name.strip())

    @field_validator("error_columns", mode="before")
    @classmethod
    def _join_sides(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {
            name: ",".join(map(str, error)) if isinstance(error, list | tuple) else error
            for name, error in value.items()
        }

    @field_validator("limit_columns", "error_correlations", "transform", mode="before")
    @classmethod
    def _read_pairs(cls, value: Any) -> Any:
        if isinstance(value, str):
            pairs = [part.rpartition("=") for part in value.split(";") if part.strip()]
            if not all(name.strip() for name, _, _ in pairs):
                raise ValueError("each part, up to a semicolon, must be written NAME=VALUE")
            return {name.strip(): column.strip() for name, _, column in pairs}
        if isinstance(value, dict):
            return {",".join(k) if isinstance(k, tuple) else k: v for k, v in value.items()}
        return value

    @field_validator("transform")
    @classmethod
    def _check_transforms(cls, value: dict[str, str] | None) -> dict[str, str] | None:
        return value and {name: str(Transform.parse(text)) for name, text in value.items()}

    @field_validator("normalise")
    @classmethod
    def _check_normalise(cls, value: str) -> str:
        value = value.strip().lower()
        if not re.fullmatch(r"none|mean|at:[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", value):
            raise ValueError("it must be none, mean, or at: and a number, such as at:5500")
        return value

    @field_validator("pool", mode="before")
    @classmethod
    def _read_pools(cls, value: Any) -> Any:
        """From "pulsar=PSR,psr;=unk", a list of such parts, or a mapping."""
        parts = value.split(";") if isinstance(value, str) else value
        if isinstance(parts, list | tuple):
            pairs = [str(part).partition("=") for part in parts if part not in ("", "none")]
            if not all(equals for _, equals, _ in pairs):
                raise ValueError("each part must be written NAME=CLASS,CLASS")
            items = [(name.strip(), classes) for name, _, classes in pairs]
        elif isinstance(parts, dict):
            items = list(parts.items())
        else:
            return value
        pools: dict[str, list[str]] = {}
        for name, classes in items:
            members = classes if isinstance(classes, list | tuple) else str(classes).split(",")
            pools.setdefault(name, []).extend(str(member).strip() for member in members)
        return pools

    @field_validator("where")
    @classmethod
    def _trim(cls, value: str | None) -> str | None:
        return (value or "").strip() or None


def _expand_range(text: str) -> list[int | str]:
    if text.lower() == "full":
        return ["full"]
    match = re.fullmatch(r"(\d{1,4})(?:\s*[-–]\s*(\d{1,4}))?", text)
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise ValueError(f"{text!r} is neither a number nor a rising range such as 1-7")
    return list(range(int(match[1]), int(match[2] or match[1]) + 1))


def _explain(error: ValidationError) -> str:
    setting = error.errors()[0]["loc"][0]
    # A setting that takes a word or a number fails as both. Of a number, its limit is the news.
    failures = [failure for failure in error.errors() if failure["loc"][0] == setting]
    first = min(failures, key=lambda failure: "_than" not in failure["type"])
    if first["type"] == "extra_forbidden":
        return f"There is no setting called {setting!r}."
    reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    return f"The setting {setting} cannot be {quoted(first['input'])}: {reason}."
