"""Rates and weights that were written with six decimals, as Oasis writes them: 1 / 800,000 becomes 0.000001."""

import numpy as np

from xltail.errors import InputError
from xltail.readers.dataset import Floats
from xltail.readers.log import Log

ROUNDING = 5.01e-7  # half of the sixth decimal, and a little for binary fractions
_WORTH_A_CAUTION = 0.01  # of the average annual loss
_TOO_MUCH = 0.051  # so that 0.00001, which is nearly always 1 / 100,000, brings only a caution


def has_six_decimals(rates: Floats) -> bool:
    return bool(np.allclose(rates, rates.round(6), rtol=1e-9, atol=0))


def _doubt(rates: Floats, losses: Floats) -> float:
    """The share by which rounding may have moved the average annual loss. Events of one rate are all moved one way."""
    if not has_six_decimals(rates):
        return 0
    by_rate = np.bincount(np.unique(rates, return_inverse=True)[1], losses)
    aal = float(rates @ losses)
    return ROUNDING * float(np.linalg.norm(by_rate)) / aal if aal else np.inf


def rounding_matters(rates: Floats, losses: Floats) -> bool:
    return _doubt(rates, losses) > _WORTH_A_CAUTION


def check_rounding(rates: Floats, losses: Floats, column: str, log: Log, *, oasis: bool) -> None:
    doubt = _doubt(rates, losses)
    size = f"by up to {doubt:.0%}" if doubt < 1 else "entirely"
    cause = f"{column} has only six decimals, so the average annual loss may be wrong {size}"
    if doubt > _TOO_MUCH and oasis:
        raise InputError(f"column {cause}; give the number of years simulated with --years")
    if doubt > _WORTH_A_CAUTION:
        log.warn(
            f"Column {cause}. If it comes from simulated years, give their number with --years."
        )


def exact_rates(rates: Floats, years: int, column: str, log: Log) -> Floats:
    """Each rate as a whole number of occurrences over the years simulated."""
    occurrences = np.maximum(np.round(rates * years), 1)
    rounding = ROUNDING if has_six_decimals(rates) else 1e-6 * rates
    if (np.abs(occurrences / years - rates) > rounding).any():
        raise InputError(
            f"has rates in column {column} that are not whole numbers of events in {years:,} years; "
            "mend or leave out --years"
        )
    one_more = np.abs((occurrences + 1) / years - rates) <= rounding
    one_fewer = (np.abs((occurrences - 1) / years - rates) <= rounding) & (occurrences > 1)
    if (one_more | one_fewer).any():
        raise InputError(
            f"column {column} has too few decimals to show how often each event happened in {years:,} years; "
            "give the period loss table instead"
        )
    log.note(f"Each rate is taken as a whole number of events in {years:,} years.")
    return np.asarray(occurrences / years)
