"""What a cell says about time: a date, a time of day, a zone, and a mark on the repeated hour."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Seconds = NDArray[np.int64]
DAY_S = 86_400
PERIODS_PER_DAY = (24, 48, 96, 144, 288)
ANY_YEAR, ANY_LEAP_YEAR = 2018, 2016
_MONTH_NAMES = (  # English, German, French, Spanish, Italian and Dutch, by their first letters
    "jan jän ene gen|feb fév fev|mar mär mrz mrt maa|apr avr abr|may mai mag mei|jun juin giu|jul juil lug|"
    "aug aoû aou ago|sep set|oct okt ott|nov|dec dez déc dic"
)
_MONTHS = {start: number for number, starts in enumerate(_MONTH_NAMES.split("|"), 1) for start in starts.split()}
# Hours ahead of UTC, of the standard time; and the name of its daylight saving time.
_STANDARD = {
    **{"UTC": (0, ""), "Z": (0, ""), "GMT": (0, "BST"), "WET": (0, "WEST"), "CET": (1, "CEST"), "MEZ": (1, "MESZ")},
    **{"EET": (2, "EEST"), "SAST": (2, ""), "MSK": (3, ""), "JST": (9, ""), "KST": (9, ""), "AWST": (8, "")},
    **{"ACST": (9.5, "ACDT"), "AEST": (10, "AEDT"), "NZST": (12, "NZDT"), "NST": (-3.5, "NDT"), "AST": (-4, "ADT")},
    **{"EST": (-5, "EDT"), "CST": (-6, "CDT"), "MST": (-7, "MDT"), "PST": (-8, "PDT"), "AKST": (-9, "AKDT")},
    "HST": (-10, ""),
}
# Seconds ahead of UTC, and of those, the daylight saving.
ZONE_NAMES = {name: (round(3600 * hours), 0) for name, (hours, _) in _STANDARD.items()}
ZONE_NAMES |= {summer: (round(3600 * (hours + 1)), 3600) for hours, summer in _STANDARD.values() if summer}

# Pairs that stand for local clock time, each with a zone that keeps it.
CLOCK_PAIRS = {"CET/CEST": "Europe/Brussels", "MEZ/MESZ": "Europe/Berlin", "EET/EEST": "Europe/Athens"}
CLOCK_PAIRS |= {"WET/WEST": "Europe/Lisbon", "GMT/BST": "Europe/London"}
_AFTER_RANGE = re.compile(rf"\(?\b(UTC|{'|'.join(CLOCK_PAIRS)})\)?$")

_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    rf"(?:(?!{_WORD} ?-?\d{{1,2}}\w{{0,2}}[ ,/-]+\d{{2,4}}(?![\d:./-]))[^\W\d_]{{2,10}}\.?,? )??(?:"
    r"(?P<a>\d{4}|\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)(?!\d)\.?"
    r"|(?P<y1>\d{4})[年년] ?(?P<m1>\d\d?)[月월] ?(?P<d1>\d\d?)[日일]"
    rf"|(?P<d2>\d\d?)(?:st|nd|rd|th|\.)?[ /-]?(?P<m2>{_WORD})[ ,/-]*(?P<y2>\d{{4}}|\d\d(?![\d:]))"
    rf"|(?P<m3>{_WORD})[ /-](?P<d3>\d\d?)(?:st|nd|rd|th)?[ ,/-]+(?P<y3>\d{{4}}|\d\d(?![\d:]))"
    r"|(?P<y4>(?:19|20)\d\d)(?P<m4>[01]\d)(?P<d4>[0-3]\d)"
    r"|(?P<y5>\d{4})[-/](?P<m5>\d\d?)$"
    rf"|(?P<m6>{_WORD})[ -](?P<y6>\d{{4}})$)",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?P<he>HE ?|H(?=\d))?(?P<h>[0-2]?\d)(?P<ab>[AB](?![.]?M))?"
    r"(?:(?:[:h.]|(?<=\d\d))(?P<m>[0-5]\d)(?::?(?P<s>[0-5]\d(?:[.,]\d+)?))?)?(?!\d)"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)?(?P<rest>.*)",
    re.IGNORECASE,
)
_REST = re.compile(
    r"\s*(?:h\b|Uhr\b)?\s*\(?(?P<star>\*|B\b)?(?:A\b|DST\b|X\b)?\s*"
    r"(?P<name>[A-Z]{1,5}(?![A-Za-z/]))?\s*(?:(?P<sign>[+-])(?P<oh>[01]?\d)(?::?(?P<om>[0-5]\d))?)?\)?"
    r"\s*[\[(]?(?:(?P<zone>[A-Za-z]+/[\w/+-]+|UTC)|[A-Z]{2,5})?[\])]?"
)
_UNTIL = re.compile(r"\s(?:-|–|to|bis|à)\s|[–~]|(?<=\d)/(?=\d{4}-)")  # noqa: RUF001
_SHORT_RANGE = re.compile(r"(\d\d?(?:[:.]\d\d){0,2})\s?-\s?\d\d?(?:[:.]\d\d){0,2}h?")


class Date(NamedTuple):
    """If `is_open`, the three numbers stand as they were written, and their order is not known."""

    year: int
    month: int
    day: int
    is_open: bool = False


class Clock(NamedTuple):
    second: float  # of the day
    offset_s: int | None = None
    zone: str = ""  # its name, or its abbreviation
    is_second: bool = False  # marked as the repeat of an hour
    label: str = ""  # "start" or "end", if the cell shows which
    is_count: bool = False  # a bare number, with no minutes


def split(cell: str) -> tuple[str, str] | None:
    """The date's text, and the rest."""
    match = _DATE.match(cell) if len(cell) < 120 else None
    return match and (match[0], cell[match.end() :].lstrip(" Tt_,:@\u202f\xa0").removeprefix("- ").removeprefix("-"))


def date_of(text: str) -> Date | None:
    if not (match := _DATE.match(text)):
        return None
    if match["a"]:
        return Date(int(match["a"]), int(match["b"]), int(match["c"]), is_open=len(match["a"]) < 4)
    parts = {name[0]: part for name, part in match.groupdict().items() if part}
    word = parts["m"].lower()
    month = int(word) if word.isdigit() else _MONTHS.get(word[:4]) or _MONTHS.get(word[:3])
    return Date(int(parts["y"]), month, int(parts.get("d", 1))) if month else None


def full_years(years: np.ndarray) -> np.ndarray:
    """Those of two digits lie from 1970 to 2069."""
    return np.where(years < 100, years + np.where(years < 70, 2000, 1900), years)


def clock_of(text: str, is_alone: bool = False) -> Clock | None:
    """Of a range, its start. After a date, "01:00-05:00" has an offset; `is_alone` in a column, it is a range.

    >>> clock_of("1 p.m. PDT")[:3], clock_of("02*")[::3], clock_of("23:45 - 00:00").label
    ((46800.0, None, 'PDT'), (7200.0, True), 'start')
    """
    first, *others = _UNTIL.split(text.replace("\u202f", " ").replace("\xa0", " "), 1)
    if is_alone and (short := _SHORT_RANGE.fullmatch(first)):
        first, others = short[1], [""]
    if not first:
        return Clock(0.0, label="start" if others else "")
    if not ((clock := _CLOCK.fullmatch(first)) and (rest := _REST.fullmatch(clock["rest"]))):
        return None
    hour = int(clock["h"])
    if hour > 25 or (clock["half"] and not 1 <= hour <= 12):
        return None
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    offset_s = None
    if rest["sign"]:
        offset_s = int(f"{rest['sign']}1") * (3600 * int(rest["oh"]) + 60 * int(rest["om"] or 0))
    return Clock(
        3600 * hour + 60 * int(clock["m"] or 0) + float((clock["s"] or "0").replace(",", ".")),
        offset_s,
        rest["zone"] or rest["name"] or (after[1] if (after := _AFTER_RANGE.search("".join(others))) else ""),
        bool(rest["star"]) or (clock["ab"] or "").upper() == "B",
        "start" if others else "end" if clock["he"] and "E" in clock["he"].upper() else "",
        not (clock["m"] or clock["half"] or others),
    )


def is_stamp(cell: str) -> bool:
    parts = split(cell)
    return bool(parts and date_of(parts[0]) and clock_of(parts[1]))


def is_clock(cell: str) -> bool:
    return bool(cell and len(cell) < 60 and clock_of(cell, is_alone=True))
