"""The public face: `analyse`, `Analysis` and the estimator."""
