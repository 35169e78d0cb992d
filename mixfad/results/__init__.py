"""A fit and all that follows from it, as plain values."""
