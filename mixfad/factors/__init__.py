"""What varies within a group: rotated loadings and factor scores."""

from mixfad.factors.group import FactorModel, GroupFactors, factor_model, group_factors
from mixfad.factors.rotation import ROTATIONS

__all__ = ["ROTATIONS", "FactorModel", "GroupFactors", "factor_model", "group_factors"]
