"""The roles of runs of columns: the points of a series, their errors, and their axis."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from mixfad.columns.roles.role import CONSTANT, ColumnRole

_ERRORS = re.compile(r"(?i)e|err(?:ors?)?|unc\w*|sig(?:ma)?|std|noise")
_BESIDE = re.compile(r"(?i)(?:\w*_)?(?:i?var(?:iance)?|weights?|sky|mask|resolution|wdisp)")
_AXIS = re.compile(r"(?i)(?:log_?)?(?:wave\w*|wl|lam(?:bda)?|freq\w*|energy|time|[mhb]?jd|phase)")
_JUDGED = 9


def find(
    runs: Mapping[str, Sequence[str]],
    role_of: Callable[[str], ColumnRole],
    is_constant: Callable[[str], bool],
) -> dict[str, ColumnRole]:
    """A run has one role, which a few of its columns decide: `role_of` judges one alone."""
    verdicts = {}
    for title, run in runs.items():
        votes = [role_of(name) for name in run[:: len(run) // _JUDGED + 1]]
        winner = Counter(vote.role for vote in votes).most_common(1)[0][0]
        verdicts[title] = next(vote for vote in votes if vote.role == winner)
    main = {
        len(run): title
        for title, run in reversed([*runs.items()])
        if verdicts[title].role == "measurement"
        and not any(pattern.fullmatch(title) for pattern in (_ERRORS, _BESIDE, _AXIS))
    }
    roles: dict[str, ColumnRole] = {}
    errors: dict[str, str] = {}
    for title, run in runs.items():
        verdict, served = verdicts[title], main.get(len(run))
        if verdict.of:
            continue
        if served and _ERRORS.fullmatch(title):
            errors |= zip(runs[served], run, strict=True)
        elif served and _BESIDE.fullmatch(title):
            roles |= dict.fromkeys(run, ColumnRole("flag", f"about the measuring of {served}"))
        elif served and _AXIS.fullmatch(title):
            roles |= dict.fromkeys(run, ColumnRole("position", f"each row's own axis of {served}"))
        elif verdict.role == "measurement":
            point = ColumnRole("measurement", "a point of a series")
            roles |= {n: replace(point, reason=CONSTANT) if is_constant(n) else point for n in run}
        else:
            roles |= dict.fromkeys(run, verdict)
    for name, error in errors.items():
        roles[name] = replace(roles[name], errors=(error,))
        roles[error] = ColumnRole("error", f"the error of {name}", name)
    return roles
