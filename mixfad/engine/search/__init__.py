"""The search over models: which cells of the grid get how much effort, and what is tried next."""

from mixfad.engine.search.run import best_factor_count, finish, refit, search, with_one_more

__all__ = ["best_factor_count", "finish", "refit", "search", "with_one_more"]
