"""The ways in which one date is written, in a file or in a cell."""

import re
import unicodedata
from enum import IntEnum


class Form(IntEnum):
    """What the three numbers of a date are."""

    NONE = 0
    FULL = 1  # year, month, day
    SHORT_YEAR = 2  # two-digit year, month, day
    MONTH = 3  # year, month or 0, 0
    OPEN = 4  # day and month in either order, then the year
    ALL_OPEN = 5  # three numbers of two digits
    SERIAL = 6  # a count of days, 0, 0
    SHORT_MONTH = 7  # two-digit year, month, 0


Parts = tuple[Form, int, int, int]
NO_DATE: Parts = (Form.NONE, 0, 0, 0)

# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}

_LOOKALIKES = str.maketrans(
    {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
    | dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000\t", " ")
    | {"\u2019": "'", "\u200b": "", "\u200e": "", "\u200f": ""}
)
_YEAR = re.compile(r"(?:[FAWUC]Y ?)?(\d{1,7})(?:[.,]\d*|(?<=\d{4})([-/\u2013]\d\d(?:\d\d)?))?\*?")
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp]\.?[Mm]\.?)?"
_ZONE = r"(?: ?(?:Z|[A-Z]{2,4}|[A-Z][a-z]+/[A-Za-z_/]+))?(?: ?[+-]\d\d?(?::?\d\d)?)?"
TIME_OF_DAY = re.compile(
    rf"(?<=\d)(?:T|,? +(?:at )?|:(?=\d\d:\d\d:))(?:{_CLOCK}|\d\d? ?[AaPp][Mm]){_ZONE} *$",
    re.MULTILINE,
)
_WEEKDAY = r"(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?"
# A day of the week on either side, a time first or before the year, and a time written without a colon.
_TRIMMINGS = re.compile(
    rf"^{_WEEKDAY},? +| +\(?{_WEEKDAY}\)?$|^{_CLOCK},? +| {_CLOCK}{_ZONE}(?= \d{{4}}$)"
    r"|(?<=[\w./-]{6}\d)(?:T[0-2]\d(?:\d\d)?Z?| [0-2]?\d\.[0-5]\d(?:\.\d+){0,2}(?: [AP]M)?)$"
    r"|(?<=^\d{8})[ /_-][0-2]\d[0-5]\d$"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
# An unknown day or month is written as zeros, as a sign or not at all: 1961-00-00, //1984, ??/10/1982.
_UNKNOWN, _PART = r"(?:0{0,2}|[?xX_ -]{1,2})", r"[\d?xX_ -]{0,2}"
_PARTIAL = re.compile(
    rf"[12]\d{{3}}(?:-00|([-/.]){_PART}\1{_UNKNOWN})|(?:{_UNKNOWN}([-/.]){_PART}\2|{_PART}([-/.]){_UNKNOWN}\3)[12]\d{{3}}"
)
# A database's empty date, and the ways in which Excel shows a date of 0.
_ZERO = re.compile(r"0+([-/. ])0+\1 ?0+|(?:0?0[-/. ](?:0?1|Jan)|0?1[-/.]0?0)[-/. ](?:19)?00")
# By the lengths of the ends.
_FORMS = {
    (4, 1): Form.FULL,
    (4, 2): Form.FULL,
    (2, 4): Form.OPEN,
    (2, 2): Form.ALL_OPEN,
}
_SPACED = re.compile(r"(\d\d?)( )(\d\d?) ([12]\d{3})")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[年년 _] ?(\d\d?) ?[月월 _] ?(\d\d?) ?[日일]?")
_COMPACT = re.compile(
    r"([12]\d{3})(0[1-9]|1[0-2])([0-3]\d)(?:T?(?:[0-2]\d)(?:[0-5]\d){0,2}Z?|\.0+)?"
)
_YEAR_MONTH = re.compile(r"([12]\d{3})[-/M](0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])[-/]([12]\d{3})")
_QUARTER = re.compile(r"([12]\d{3})[- ]?Q([1-4])|Q([1-4])[-/ ]([12]\d{3})")
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b"
)


def split_date(text: str) -> Parts:
    """The numbers in a written date. A bare count of days is not taken for one here."""
    text = plain_characters(text).lstrip("'").removeprefix('="').removesuffix('"')
    if ":" in text or text[-1:] in "Mm":
        text = TIME_OF_DAY.sub("", text)
    if " " in text or "T" in text or len(text) == len("yyyymmdd/hhmm"):
        text = _TRIMMINGS.sub("", text)
    if _ZERO.fullmatch(text):
        return NO_DATE
    if _PARTIAL.fullmatch(text):
        year, month = sorted([0, *map(int, re.findall(r"\d+", text))], reverse=True)[:2]
        return Form.MONTH, year, month * (month <= 12), 0
    if found := _NUMERIC.fullmatch(text) or _SPACED.fullmatch(text):
        first, _, second, third = found.groups()
        return (
            _FORMS.get((max(len(first), 2), len(third)), Form.NONE),
            int(first),
            int(second),
            int(third),
        )
    if found := _COMPACT.fullmatch(text) or _YEAR_FIRST.fullmatch(text):
        return Form.FULL, int(found[1]), int(found[2]), int(found[3])
    if found := _YEAR_MONTH.fullmatch(text):
        return Form.MONTH, int(found[1] or found[4]), int(found[2] or found[3]), 0
    if found := _QUARTER.fullmatch(text):
        return Form.MONTH, int(found[1] or found[4]), 3 * int(found[2] or found[3]) - 2, 0
    return _with_month_name(text) if 5 < len(text) < 40 else NO_DATE


def match_year(text: str) -> re.Match[str] | None:
    """2001/02 is one year; 1992-2008 is a span, such as labels a total."""
    match = _YEAR.fullmatch(text)
    return None if match and match[2] and int(match[2][-2:]) != (int(match[1]) + 1) % 100 else match


def plain_characters(text: str) -> str:
    return (text if text.isascii() else text.translate(_LOOKALIKES)).strip()


def month_number(name: str) -> int:
    """1 to 12 for a month's name, otherwise 0."""
    return _MONTHS.get(without_accents(name).strip(". "), 0)


def without_accents(text: str) -> str:
    if not text.isascii():
        text = "".join(
            char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)
        )
    return text.casefold()


def _with_month_name(text: str) -> Parts:
    text = _FILLER.sub("", without_accents(text))
    names = re.findall(r"[a-z]+", text)
    numbers = re.findall(r"[0-9]+", text)
    if (
        len(names) != 1
        or not (month := _MONTHS.get(names[0]))
        or re.search(r"[^a-z0-9 ,./'-]", text)
    ):
        return NO_DATE
    match [(len(number), int(number)) for number in numbers]:
        case [(4, year)]:
            return Form.MONTH, year, month, 0
        case [(2, year)] if re.fullmatch(r"[a-z]+\.?-\d\d", text):
            return Form.SHORT_MONTH, year, month, 0
        case [(4, year), (1 | 2, day)] | [(1 | 2, day), (4, year)]:
            return Form.FULL, year, month, day
        case [(1 | 2, day), (2, year)]:
            return Form.SHORT_YEAR, year, month, day
    return NO_DATE
