"""What each column of a table is: its name, role and errors, and formulas of columns."""
