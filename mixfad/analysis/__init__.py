"""Recipe → Analysis: the one pipeline behind the dashboard, the commands and notebooks."""

from mixfad.analysis.bursts import BURST_NAME_RULE
from mixfad.analysis.comparison import Comparison, compare
from mixfad.analysis.findings import Doubt, Findings
from mixfad.analysis.paper import PUBLISHED
from mixfad.analysis.partition import Partition
from mixfad.analysis.pipeline import analyse, run
from mixfad.analysis.recipe_file import parse_recipe, read_recipe
from mixfad.analysis.result import Analysis
from mixfad.analysis.solution import Solution
from mixfad.analysis.stability import GroupStability, Stability
from mixfad.analysis.wording import describe_model

__all__ = [
    "BURST_NAME_RULE",
    "PUBLISHED",
    "Analysis",
    "Comparison",
    "Doubt",
    "Findings",
    "GroupStability",
    "Partition",
    "Solution",
    "Stability",
    "analyse",
    "compare",
    "describe_model",
    "parse_recipe",
    "read_recipe",
    "run",
]
