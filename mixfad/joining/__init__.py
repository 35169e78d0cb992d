"""A second table, joined to the first by name or by position on the sky."""
