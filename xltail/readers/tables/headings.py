"""What a heading suggests of its column. A suggestion ranks the columns; it never rules one out."""

import re
from collections.abc import Callable
from functools import lru_cache

from xltail.readers.grid import tidy
from xltail.series.date_spellings import without_accents

_FUSED = re.compile(
    r"\b(claim|loss|policy|event|paid|schadens?)(id|no|nr|nbr|num|number|nummer|ref|amt|amount)\b"
)


def key(heading: str) -> str:
    """A heading without its case, accents, spacing and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", without_accents(tidy(heading))))


@lru_cache(maxsize=4096)
def _words(heading: str) -> str:
    """The words before any bracket, with ClaimNo, CLAIMNO and Claim # all as "claim no"."""
    bare = re.sub(r"(?<=\S) *[(\[].*", "", re.sub("#$", " no", heading))
    return _FUSED.sub(r"\1 \2", key(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", bare)))


def _test(pattern: str, *, unless: str = "(?!)") -> Callable[[str], bool]:
    return lambda heading: (
        bool(re.search(pattern, _words(heading))) and not re.search(unless, _words(heading))
    )


def _any(words: str) -> str:
    return rf"\b(?:{'|'.join(words.split())})\b"


def _part(words: str) -> str:
    """A part of a date, alone or as in Loss Month and Day No."""
    filler = _any("obs observation calendar loss event accident occurrence of no num number name")
    return rf"^({filler} )*{_any(words)}( {filler})*$"


_MONEY = _any(
    "loss losses claims? amounts? costs? damages? paid incurred severity size payment payout premium reserve gross net "
    "ultimate indemnity amt schaden schadenhohe betrag montant sinistre perte importe"
)
_NATURE = _any(
    "prcp prec precip precipitation rain rainfall snow snowfall snwd niederschlag pluie lluvia flow discharge "
    "streamflow runoff peak max maximum maxima min minimum minima level height ht stage depth surge temp temperature "
    "tmax tmin tavg tmean wind gust speed cpi"
)
_MEASURE = f"{_MONEY}|{_NATURE}|{_any('values? val wert price return')}"
_NUMBER = _any("id no nr nbr num number nummer ref reference code")
_MARK = _any("order rank row seq sequence obs tobs cd flags? attributes quality qc unnamed key")
_LABEL = f"(?:{_NUMBER}|{_MARK}|{_any('zip postcode station site scenario trial policy')})"
_TRAIT = _any(
    "type class category cause status age lag duration ratio rate pct percent month year premium count"
)
_SHIFTED_YEAR = _any("wy uy uwy yoa fy season")

names_date = _test(
    rf"^{_any('dates timestamp time day data dato jour tag yyyymmdd ymd dol period')}$|"
    r"\b(dt|fecha|datetime|\w*datum|\w*(?<!up)date)\b",
    unless="to date",
)
names_year = _test(
    rf"^({_SHIFTED_YEAR}|{_any('years? yr yyyy yy jahr annee an ano anno jaar ay 年')})$|^year of\b|^\w+ (year|yr)$",
    unless=r"^(per|this|last|prior|\d+) ",
)
# obs_mm is rain.
names_month = _test(
    _part("month mon mo mm mth mnth monat mois mes mese maand 月"), unless=" mm|mm "
)
names_day = _test(_part("day dd da dy tag jour dia giorno dag 日") + "|^day of month$")
names_day_of_year = _test("^(doy|yday|day of year|julian|julian day|jday)$")
names_hour = _test(r"^(time|hours?|hr|hh|hhmm|hrmn|minute|uur|stunde|heure|hora)( utc| gmt| lst)?$")
_SHIFTS = _any(
    "water hydrological hydrologic hydro fiscal financial policy underwriting uw treaty crop"
)
# It need not start in January.
names_shifted_year = _test(f"{_SHIFTED_YEAR}|{_SHIFTS}|^year of account$")
_AS_AT = _any(
    "valuation evaluation as extract export run updated modified report reported notified notification"
)
_TERMS = _any(
    "birth built construction inception effective expiry expiration renewal closed? settled settlement"
)
# Of something else than the event.
names_other_time = _test(f"{_AS_AT}|{_TERMS}|{_any('paid payment')}")
names_station = _test(
    "^((weather|climate|met|rain|gauging) )?(stations?|stn|gauge|gage) ?(id|no|number|code|name)?$"
    "|^(site no|site number|staid)$"
)
# A station in a file of weather or flows, but a mere label in a list of losses.
names_place = _test("^((site|location|series)( (id|code|name))?|id)$")
names_coordinate = _test(_any("lat latitude lon long longitude") + "$")
names_event = _test(
    rf"^((event|claim|storm|occurrence|accident|incident|disaster)( {_NUMBER}| name)?|loss {_NUMBER})$"
)
names_identifier = _test(f"^({_NUMBER}|name)$")
names_weights = _test("^(scenario )?(prob(ability|abilities)?|weights?)$")
# A pivot table's first column.
names_label = _test(f"{_LABEL}$|^(?!.*({_MEASURE})).*{_LABEL}", unless="^row labels$")
_TALLY = _any("days observations count n index week quarter period weight")
names_tally = _test(f"count$|^number of |^(?!.*({_MEASURE})).*{_TALLY}")
names_measure = _test(_MEASURE)
# The likely values among several columns: Claim Amount or Total, but not Claim Type or Loss Ratio.
names_amount = _test(f"{_MEASURE}|^total$", unless=f"({_TRAIT}|{_LABEL})$|^(period|number of) ")
names_nature = _test(_NATURE)
names_money = _test(_MONEY, unless=f"{_NATURE}|{_any('price return')}")


def names_time(heading: str) -> bool:
    tests = names_date, names_year, names_month, names_day, names_day_of_year, names_hour
    return any(test(heading) for test in tests)


def is_familiar(heading: str) -> bool:
    return any(test(heading) for test in (names_date, names_year, names_measure, names_station))
