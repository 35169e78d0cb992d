"""Counts, lists and numbers as messages spell them."""

from collections.abc import Iterable
from itertools import groupby


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 6) -> str:
    """ "a, b and c", or "a, b and 12 more"."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts = [*texts[: most - 1], f"{len(texts) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def spans(counts: Iterable[int], dash: str) -> list[str]:
    """1, 2, 3, 5 as "1-3" and "5"."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(counts), lambda x: x[1] - x[0])]
    return [f"{run[0]}{dash}{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def quoted(text: str, most: int = 60) -> str:
    text = " ".join(text.split())
    return f"“{text if len(text) <= most else text[: most - 1] + '…'}”"


def number(value: float) -> str:
    return f"{value:.7g}"


def size_in_words(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"
