"""EM for many columns, with no p × p matrix."""
