"""Tables, catalogues with their groups, and the report."""
