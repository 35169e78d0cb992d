"""Wiring only: read the inputs, call mixfad, return the outputs."""
