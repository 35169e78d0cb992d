"""Clues from words, in the name or the description. A word counts only if the values bear it out.

So `run` numbers a part of a survey where it holds whole numbers, and `sp_run` is a measurement.
"""

import re
from collections.abc import Iterator

from mixfad.columns import names
from mixfad.columns.roles.profile import Profile
from mixfad.columns.roles.role import Clue
from mixfad.text import quoted


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


_NAMING = _any_of(r"ids?|\w*names?|designation|identifi\w+|recno|seq|sequence|serial")
_NUMBERING = _any_of(
    r"[a-z]+id(?<!acid)(?<!lipid)(?<!solid)(?<!humid)(?<!fluid)(?<!paid)(?<!oid)|no|nr|num|number|index|idx|row|key"
)
_SURVEY_PART = _any_of(
    r"(?:re)?run|field|plate|fib(?:er|re)|tile|ccd|chip|cam(?:col|era)?|night|frame|visit|sector"
    r"|survey|sample|program(?:me)?|telescope|instrument|observer|site|station"
    r"|quarter|campaign|batch|healpix|hpx|htm|brick|version|zip|segment"
)
_CLASS = _any_of(
    r"\w*class(?:es|ification)?|labels?|group|cluster|\w*type|truth|target|species|category"
    r"|kind|sex|gender|member|membership|outcome|diagnosis|variety"
)
_CODE = _any_of(r"\w*flags?|flg|\w*mask|\w*warn\w*|status|code|mode|bits?|lim|limit|qual|quality")
_NOTE = _any_of(r"notes?|comments?|remarks?|ref\w*|bibcode|url|link|file")
_OBSERVING = _any_of(
    r"(?:r|red|fit|min|best)?chi(?= 2| sq| red| nu|$)|^s n$|t ?sne|umap"
    r"|\w*chisq\w*|\w*fitstat|gof|goodness"
    r"|ruwe|n?dof|p ?value|airmass|seeing"
    r"|exposure|exptime|texp|threshold|template|used in|used$|scan|log ?like\w*"
)
_OBSERVATIONS = _any_of(
    r"(?:n|nb|num|number|no)(?: (?:\w+ ){0,2})?(?:obs\w*|meas\w*|(?:epoch|visit|det|detection|exp"
    r"|point|pt|frame|spec|night|scan|image|band|line|model|iter)s?|spectra|good|bad)|transits|observations"
)
_PROBABILITY = _any_of(r"\w*prob(?:a|ability)?|p ?memb?|class\w*|stellarity|score")
_ERROR = _any_of(
    r"\w*err(?:ors?)?(?<!kerr)(?<!terror)|unc|uncert\w*|ivar|sigm(?:pro|com)|conf \d\d (?!pos)\w+"
)
_LONGITUDE = _any_of(r"ra|r a|ascension|(?:[ge]|sg|ecl)?lon(?:g|gitude)?|lii|gl|sgl|azimuth")
_LATITUDE = _any_of(r"de|decl?|declination|(?:[ge]|sg|ecl)?lat(?:itude)?|bii|gb|sgb")
_EQUINOX = re.compile(
    r"(?:ra|dec?|alpha|delta)(?:win|peak)?(?:[jb]?(?:2000|1950)|icrs|fk[45]|deg|rad|mdeg|sky)"
    r"|(?:ra[hms]|de[dms])\d{0,4}"
)
_MOTION = _any_of(r"pm|mu|motion|v|vel|velocity|rate")
_PIXEL = re.compile(
    r"(?:[xy]|row|col)(?:win|peak|min|max)?(?:image|world|pix(?:el)?|pos|cen(?:t\w*)?|ccd|c|det)"
    r"|(?:pix(?:el)?|pos|centroid|ccd|image|det)[xy]"
)
_ORIENTATION = _any_of(r"pa|pos ?ang\w*|position angle|theta|phi")
_DATE = _any_of(r"\w*(?<!candi)date|[mhbr]?jd|bkjd|epoch|utc?|timestamp|tstart|tstop|tmid")
_MOMENT = _any_of(
    r"\w*time|start|stop|end|trigger|t ?(?:0|max|peak|min)|year|yr|month|day|hour|met"
)
_LOGARITHM = re.compile(
    r"\b(?:log(?!ic|in\b|ist|o\b|g[ei])\w*|lg\w*|ln|dex|\w*mag|mag(?:nitude)?s?|mag[a-z]|\w*mpro)\b"
    r"|\blog$|[a-z]log\b(?<!catalog)(?<!analog)|\b(?:fe|m) ?h\b"
)


def clues(column: Profile) -> Iterator[Clue]:
    if column.is_numeric and (found := _about_moment(column)):
        yield found
    for words, source in ((column.words, "named"), (column.subject, "described as")):
        text = " ".join(words)
        about = _about_numbers if column.is_numeric else _about_text
        for clue in about(column, text) if text else ():
            yield clue._replace(reason=f"{source} {clue.reason}")
    if names.is_identifier(column.bare) and (column.is_whole or _differs(column)):
        yield Clue("identifier", 1.5, "named like an identifier")
    first = column.bare.strip("_").partition("_")[0].lower()
    is_equatorial = _EQUINOX.fullmatch(column.key) or _EQUINOX.fullmatch(first)
    if is_equatorial and column.is_numeric and column.lies_within(-360, 360):
        yield Clue("position", 3, "named like a coordinate")
    is_pixel = _PIXEL.fullmatch(column.key) or column.bare in ("_r", "_x", "_y", "angDist")
    if is_pixel or (column.key in ("x", "y") and column.unit.lower().startswith("pix")):
        yield Clue("position", 2, "named like a place on an image")


def is_logarithmic(column: Profile) -> bool:
    is_said = _LOGARITHM.search(" ".join(column.words)) or _LOGARITHM.search(
        " ".join(column.subject)
    )
    is_said = is_said or re.search(r"(?i)\blog(?:\b|10|arithm)", column.description)
    return bool(is_said or re.search(r"\[\w+/\w+\]", column.bare))


def _about_numbers(column: Profile, text: str) -> Iterator[Clue]:
    last, is_count = text.rpartition(" ")[2], re.match(r"(?:n|nb|num|number) ", text)
    if _NAMING.fullmatch(last) or (column.is_whole and _NAMING.search(text)):
        yield Clue("identifier", 2, "an identifier")
    if _ERROR.search(text):
        yield Clue("error", 3.5, "an error")
    if found := _OBSERVING.search(text):
        yield Clue("flag", 2, f"{quoted(found[0])}: of the observation or its fit")
    if not _MOTION.search(text):
        yield from _about_angle(column, text)
    if _DATE.search(text) and not is_count:
        yield Clue("time", 2, "a date")
    if _PROBABILITY.search(text) and column.lies_within(0, 1) and not column.is_whole:
        yield Clue("class", 1.5, "a probability, and from 0 to 1")
    # In cluster_mass and magnetic_field the other word says what the column is.
    head = re.sub(r"(?: (?:id|no|nr|num|number|code|\d+))+$", "", text)
    has_few = column.spread.has_few_values if _CLASS.search(text) or _CODE.search(text) else False
    if _CLASS.search(text) and not is_count and column.n_distinct <= max(2, column.n_known / 3):
        is_likely = has_few or (column.is_whole and _CLASS.fullmatch(head.rpartition(" ")[2]))
        yield Clue("class", 3 if is_likely else 0.5, "a class, with repeated values")
    if has_few and _CODE.search(text):
        yield Clue("flag", 2, "a flag, with few values")
    if not column.is_whole or column.unit or column.is_rounded:
        return
    if _CLASS.fullmatch(text):
        yield Clue("class", 1.5, "a class, with whole numbers")
    if _CODE.search(re.sub(r"\blim(?:it)?\b", "", text)) or _NOTE.fullmatch(last):
        yield Clue("flag", 3, "a flag, with whole numbers")
    if re.fullmatch(r"n[A-Z][a-z]?I{0,2}", column.bare) and column.spread.quantile(0.5) < 300:
        yield Clue("flag", 1.5, "a count of an element's lines")
    if re.match(r"id[a-z]{3}", text) and column.n_distinct < column.n_known / 2:
        yield Clue("identifier", 1.5, "an identifier")
    if _OBSERVATIONS.search(text) or re.fullmatch(r"n(?:um)?(?:model|line|iter|obs|visit)s?", text):
        yield Clue("flag", 3, "a count of observations")
    elif found := _SURVEY_PART.search(text):
        is_likely = found[0] == head or head != text or found[0] not in ("field", "run", "night")
        yield Clue("identifier", 2.5 if is_likely else 0.5, f"{quoted(found[0])}, and whole")
    elif _NUMBERING.fullmatch(last) and not is_count:
        is_likely = last.endswith("id") or column.n_distinct >= 0.9 * column.n_known
        yield Clue("identifier", 1.5 if is_likely else 0.5, "a serial number")


def _about_angle(column: Profile, text: str) -> Iterator[Clue]:
    if not column.lies_within(-360, 360):
        return
    if _LONGITUDE.search(text) or (_LATITUDE.search(text) and column.lies_within(-90, 90)):
        is_whole_name = _LONGITUDE.fullmatch(text) or _LATITUDE.fullmatch(text)
        # Some are also other words, as in deVRad_r, long_axis and LAT_flux.
        is_doubtful = not is_whole_name and re.search(
            r"\b(?:de|long|gl|gb|lat(?= (?!deg)))\b", text
        )
        yield Clue("position", 0.5 if is_doubtful else 2, "a coordinate, and in its range")
    elif _ORIENTATION.search(text) and 4 * column.spread.scale > 150:
        yield Clue("position", 2, "an orientation, and spread round the circle")


def _about_moment(column: Profile) -> Clue | None:
    """ "time" may be when something happened or how long it took: the values tell which."""
    text = " ".join(column.words)
    if not _MOMENT.search(text) or not column.n_known or column.unit in ("K", "keV"):
        return None
    low, high = column.spread.quantile(0.05), column.spread.quantile(0.95)
    is_clock = low > 1000 and high < (6 if low > 1e7 else 1.6) * low
    is_instant = re.search(r"^(?:time|year|month|day|hour)$|\b(?:start|stop|trigger)$", text)
    if is_clock or is_instant or re.search(r"time 0|^t 0$", text):
        return Clue("time", 2, "named a time, with values like a clock's")
    return None


def _differs(column: Profile) -> bool:
    return not column.is_numeric and column.n_distinct > column.n_known / 4


def _about_text(column: Profile, text: str) -> Iterator[Clue]:
    if _NAMING.search(text) and _differs(column):
        yield Clue("identifier", 1.5, "an identifier")
    if _CLASS.search(text) and column.n_distinct <= max(3, column.n_known / 2):
        yield Clue("class", 2, "a class")
    if _CODE.search(text) or _NOTE.search(text):
        yield Clue("flag", 2.5, "a flag or a note")
    if _LONGITUDE.search(text) or _LATITUDE.search(text) or _EQUINOX.match(text.replace(" ", "")):
        yield Clue("position", 1.5, "a coordinate")
    if _DATE.search(text) or re.search(r"time\b", text):
        yield Clue("time", 1.5, "a date")
    if _ERROR.search(text):
        yield Clue("error", 1.5, "an error")
