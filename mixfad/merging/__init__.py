"""How much groups overlap, and which of them belong together."""

from mixfad.merging.exact import overlap
from mixfad.merging.rule import merge_groups, mobsync
from mixfad.merging.tree import Join, Level, Members, Merge, title

__all__ = ["Join", "Level", "Members", "Merge", "merge_groups", "mobsync", "overlap", "title"]
