"""The version of recipe.json and of the result folder."""

from typing import Any

from mixfad.errors import InputError

FORMAT_VERSION = 3


def refuse_newer(document: dict[str, Any], name: str) -> None:
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format {version}, from a newer MixFAD; this one reads up to "
            f"format {FORMAT_VERSION}. Upgrade MixFAD."
        )
