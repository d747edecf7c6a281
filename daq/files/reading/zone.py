"""Which time zone a file's times are in, where they do not state their own offset."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from daq.common.errors import InputError
from daq.files.reading.questions import Question
from daq.plant.model import time_zone

ZONE_HOURS: dict[str, float] = {
    **{"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1},
    **{"cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "sast": 2, "jst": 9},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "hst": -10},
    **{"akst": -9, "akdt": -8, "awst": 8, "acst": 9.5, "aest": 10, "aedt": 11, "nzst": 12},
}
_SHARED_NAMES = ("cst", "ist", "bst", "ast")
"""Each of these stands for several zones."""
ABBREVIATION = re.compile(
    rf"(?<![A-Za-z])({'|'.join([*list(ZONE_HOURS)[1:], *_SHARED_NAMES]).upper()})(?![A-Za-z])"
)
_OFFSET = r"(?P<sign>[+\-−]) ?(?P<hours>0?\d|1[0-4])(?::?(?P<minutes>[0-5]\d))?(?![\d.])"
_UNIVERSAL = re.compile(r"(?<![a-z])(utc|gmt|universal time|zulu)(?![a-z])", re.IGNORECASE)
_JOINT_WITH_UTC = re.compile(
    r"(?<=[a-z])(?=(?:utc|gmt)(?![a-z]))|(?<=utc|gmt)(?=date|time)", re.IGNORECASE
)
_IANA_NAME = re.compile(r"\b[A-Z][a-z]+(/[A-Z][\w+-]+)+")
_ZONE_SETTING = re.compile(
    r"(?:time[ _]?zone|zeitzone|zona horaria|\btz\b|(?:utc|gmt)[ _]offset)"
    r"(?: ?[\[(]\w+[\])])?[\s:=]*(.*)",
    re.IGNORECASE,
)
_ABOUT_TIME = re.compile(r"time|zeit|hora|zon[ea]|clock|\btz\b|\d:\d\d", re.IGNORECASE)
_STANDARD_TIME = re.compile(r"(?i:standard time|winter ?(time|zeit)|normalzeit)|\bLST\b")
_SPELT_OUT = re.compile(
    r"(?<!Australian )\b(pacific|mountain|central|eastern) (standard|daylight) time", re.IGNORECASE
)
_OTHER_NAME = re.compile(r"\b(?!Local)[A-Z]\w+ (Standard|Daylight|Summer) Time|European Time")
_SOLAR_TIME = re.compile(r"(?i:solar time)|\bTST\b")
_LOCAL = re.compile(r"lo[ck]al|ortszeit", re.IGNORECASE)
_A_MOMENT = re.compile(r"(?<![+\-\d])\d\d?:\d\d.*?([A-Z]{2}|$)|\dT\d\d:")
_WITH_CITIES = re.compile(r"\((?:UTC|GMT)[^)]*\) \w")
"""As Windows names a zone: by its winter offset, though it has daylight saving."""
MAX_OFFSET_H = 14
"""No time zone is further from UTC."""


def zone_of_file(
    given: str | None, headings: list[str], preamble: list[str], default: tzinfo, place: str
) -> tzinfo:
    """The option, or else a zone in the time's headings or above them, or else the plant's."""
    if given:
        try:
            return _fixed_zone(given, r"^(?:utc|gmt)?") or time_zone(given)
        except ValueError as error:
            raise InputError(f"--timezone: {error}") from None
    lines = [line for line in preamble if _UNIVERSAL.search(line) or _ABOUT_TIME.search(line)]
    # The site's own zone, or that of the moment of export, need not be that of the rows.
    asides = [line for line in lines if _A_MOMENT.search(line)]
    local = [line for line in lines if re.match(r"\W*local time ?zone", line, re.IGNORECASE)]
    statements = [line for line in lines if line not in asides and line not in local]
    headings = [_spelt_plainly(heading) for heading in headings]
    for texts in (headings, statements, local, asides):
        said = {text: zones for text in texts if (zones := _zones_in(text, default))}
        zones = list(dict.fromkeys(zone for each in said.values() for zone in each))
        if len(zones) == 1 and (texts is not asides or _agree(zones[0], default)):
            return zones[0]
        if zones:
            raise _which_zone(place, list(said), [*zones, default])
    return default


def standard_offset(zone: tzinfo) -> str:
    """As --timezone takes it."""
    return _option(_standard(zone))


def _spelt_plainly(heading: str) -> str:
    """In a time's own heading, `time_mst`, `DateUTC` and `time (+01:00)` name zones."""
    heading = _JOINT_WITH_UTC.sub(" ", heading)
    heading = re.sub(r"(?<=[\[(, ])(?<!(?:UTC|GMT) )(?=[+-]\d\d:?\d\d)", "UTC", heading)
    return re.sub(ABBREVIATION.pattern, lambda name: name[0].upper(), heading, flags=re.IGNORECASE)


def _zones_in(text: str, default: tzinfo) -> list[tzinfo]:
    """Several where the text leaves it open."""
    if (found := _IANA_NAME.search(text)) and (named := _iana(found[0])):
        return [named]
    if fixed := _fixed_zone(text, r"(?:utc|gmt|\but)\s*"):
        if not _WITH_CITIES.search(text):
            return [fixed]
        return [default] if fixed == _standard(default) else [fixed, default]
    setting = _ZONE_SETTING.search(text)
    if setting and (fixed := _numeric_zone(setting[1])):
        return [fixed]
    if _UNIVERSAL.search(text):
        return [UTC, default] if _LOCAL.search(text) else [UTC]
    if names := {name.lower() for name in ABBREVIATION.findall(text)}:
        return _abbreviated(names, default)
    if found := _SPELT_OUT.search(text):
        return _abbreviated({f"{found[1][0]}{found[2][0]}t".lower()}, default)
    if _SOLAR_TIME.search(text):
        return [_standard(default), UTC]
    is_unknown = setting and re.match(r"[^\W\d]", setting[1]) and not _LOCAL.search(setting[1])
    if is_unknown or _OTHER_NAME.search(text):
        return [default, _standard(default), UTC]
    return [_standard(default)] if _STANDARD_TIME.search(text) else []


def _abbreviated(names: set[str], default: tzinfo) -> list[tzinfo]:
    own = {(moment.tzname() or "").lower(): moment for moment in _seasons(default)}
    zones: list[tzinfo] = []
    for name in sorted(names):
        if name in own:
            zones.append(timezone(own[name].utcoffset() or timedelta()))
        elif name in ZONE_HOURS:
            zones.append(timezone(timedelta(hours=ZONE_HOURS[name])))
        else:
            return [default, _standard(default), UTC]
    offsets = {moment.utcoffset() for moment in own.values()}
    names_both_seasons = len(zones) > 1 and {zone.utcoffset(None) for zone in zones} == offsets
    return [default] if names_both_seasons else zones


def _numeric_zone(text: str) -> tzinfo | None:
    """+01:00, or a number of hours, minutes or seconds."""
    if re.match(r"[+-]?\d\d?:|[+-]0\d{3}", text):
        return _fixed_zone(text if text[0] in "+-" else f"+{text}", "^")
    if found := re.match(r"[+-]?\d+(\.\d+)?(?![\d/-])", text):
        for per_hour in (1, 60, 3600):
            hours = float(found[0]) / per_hour
            if abs(hours) <= MAX_OFFSET_H and (4 * hours).is_integer():
                return timezone(timedelta(hours=hours))
    return None


def _fixed_zone(text: str, prefix: str) -> tzinfo | None:
    if found := re.search(prefix + r"([+-]\d\d?\.\d+)", text, re.IGNORECASE):
        return _numeric_zone(found[1])
    if not (found := re.search(prefix + _OFFSET, text, re.IGNORECASE)):
        return None
    offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
    return timezone(offset if found["sign"] == "+" else -offset)


def _iana(name: str) -> tzinfo | None:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def _seasons(zone: tzinfo) -> list[datetime]:
    return [datetime(datetime.now(UTC).year, month, 1, tzinfo=zone) for month in (1, 7)]


def _standard(zone: tzinfo) -> tzinfo:
    return timezone(min(moment.utcoffset() or timedelta() for moment in _seasons(zone)))


def _agree(one: tzinfo, other: tzinfo) -> bool:
    return _seasons(one) == _seasons(other)


def _option(zone: tzinfo) -> str:
    return str(zone).removeprefix("UTC") or "UTC"


def _which_zone(place: str, texts: list[str], zones: list[tzinfo]) -> Question:
    answers = list(dict.fromkeys(map(_option, zones)))
    return Question(
        f"{place}: says {' and '.join(map(repr, texts[:2]))}, so the time zone of its rows is "
        f"unclear. Give {' or '.join(f'--timezone {answer}' for answer in answers)}.",
        "timezone",
        *answers,
    )
