"""The headings of catastrophe models' tables: RMS, Verisk, Oasis ORD, and what others commonly write."""

import re

# Headings without their case, spaces or marks; the likeliest first.
EVENTS = ("eventid", "event", "eventnumber", "eventno", "id")
RATES = ("rate", "eventrate", "annualrate", "frequency", "annualfrequency", "freq", "lambda")
PERIODS = (
    "period",
    "periodid",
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
ALTERNATIVES = {
    "sampletype": "each event twice, as its analytical mean (1) and its sampled mean (2)",
    "perspcode": "several perspectives",
    "perspective": "several perspectives",
    "anlsid": "several analyses",
    "catalogtypecode": "several catalogues",
}
TOTALS = {"total", "grandtotal", "all", "allperils", "alllines", "portfolio"}
SCALED_RATE = re.compile(r"[%‰]|per ?(cent|mill|thousand|10)|\bpct\b", re.IGNORECASE)


def plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"[(\[].*", "", heading)).lower()


def table_kind(headings: list[str]) -> str:
    """What a table with these headings is, in words, if it is plainly a catastrophe model's; otherwise nothing."""
    names = set(map(plain, headings))
    if {"eventid", "summaryid"} <= names:
        return f"an Oasis {'period' if 'period' in names else 'event'} loss table"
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
