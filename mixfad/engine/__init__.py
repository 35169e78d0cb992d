"""Fitting mixtures of factor analysers: the model, EM, and the search over K and q."""
