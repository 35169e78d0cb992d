"""The values that every other package speaks of. Nothing here fits anything."""
