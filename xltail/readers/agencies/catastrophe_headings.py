"""The headings of catastrophe models' tables: RMS, Verisk, Oasis ORD, and what others commonly write."""

import re

from xltail.readers.cells.units import CURRENCY

# Headings without their case, spaces or marks; the likeliest first.
EVENTS = ("eventid", "event", "eventnumber", "eventno", "id")
RATES = ("rate", "eventrate", "annualrate", "frequency", "annualfrequency", "freq", "lambda")
PERIODS = (
    "period",
    "periodid",
    "periodno",
    "yearid",
    "simulationyear",
    "simyear",
    "trial",
    "trialid",
    "iteration",
    "year",
)
EXPOSURES = ("expvalue", "exposure", "exposurevalue", "exposedvalue", "exp", "maxloss")
GROUPS = (
    "peril",
    "perilcode",
    "perilsetcode",
    "lob",
    "lineofbusiness",
    "segment",
    "region",
    "summaryid",
)
SDS = (
    *((f"{stem}i", f"{stem}c") for stem in ("stddev", "standarddeviation", "sdev", "sd")),
    *(
        (f"{stem}independent", f"{stem}correlated")
        for stem in ("stddev", "standarddeviation", "sd")
    ),
    *(
        (f"independent{stem}", f"correlated{stem}")
        for stem in ("stddev", "standarddeviation", "sd")
    ),
    ("sdlossind", "sdlosscor"),
    *((name,) for name in ("sdloss", "sd", "stddev", "stdev", "standarddeviation")),
)
LOSS = re.compile(r"loss|perspvalue|^mean$")
SPREAD = re.compile(r"^sd|sd$|stde?d?ev|deviation")
NOT_A_LOSS = re.compile(r"^max|^chance|type|code|id$|ratio")
TOTALS = {"total", "grandtotal", "all", "allperils", "alllines", "portfolio"}
SCALED_RATE = re.compile(r"[%‰]|per ?(cent|mill|thousand|10)|\bpct\b", re.IGNORECASE)
# USD would otherwise end like sd. GUSD is the sd of the ground-up loss.
_CURRENCY = re.compile(rf"(?i)(?<=[ _])[km]?(?:{CURRENCY})(?:[ _]?(?:[km]|000s?))?$|(?<=[^g])usd$")


def plain(heading: str) -> str:
    """A heading without its case, spaces, marks and unit."""
    bare = _CURRENCY.sub("", re.sub(r"[(\[].*", "", heading).strip())
    return re.sub(r"[\W_]", "", bare).lower()


def perspective(name: str) -> str:
    """What a plain heading of losses says besides: net, of netmeanloss."""
    return re.sub("mean|loss(es)?", "", name)


def table_kind(headings: list[str]) -> str:
    """What a table with these headings is, in words, if it is plainly a catastrophe model's; otherwise nothing."""
    names = set(map(plain, headings))
    if {"eventid", "summaryid"} <= names:
        return f"an Oasis {'period' if names & {'period', 'periodno'} else 'event'} loss table"
    if (
        names & set(RATES)
        and names & {*EVENTS[:-1], "perspvalue", "sdevi"}
        and any(map(LOSS.search, names))
    ):
        return "a catastrophe model's event loss table"
    simulated = names & set(PERIODS[1:-1]) or names & {
        "periodweight",
        "grounduploss",
        "groundupmeanloss",
    }
    return "a catastrophe model's year loss table" if simulated and names & set(EVENTS[:-1]) else ""
