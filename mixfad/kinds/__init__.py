"""Our count of the populations that a fit holds. docs/kinds.md has the method."""
