"""The bundled files, which a study runs on when it is given none."""

from pathlib import Path
from typing import NamedTuple


class ExampleFile(NamedTuple):
    file: str
    column: str | None
    unit: str
    subject: str
    source: str  # its description and credit

    @property
    def path(self) -> Path:
        return Path(__file__).resolve().parent.parent / "examples" / self.file


DISASTERS = ExampleFile(
    "us_disaster_losses.csv",
    "loss_musd",
    "USD million",
    "US natural disasters",
    "The bundled example: US natural disaster losses in 2016 dollars, from EM-DAT by way of Table A3 of Deng, "
    "Aminzadeh & Ji (2021), Risks 9(1):12, CC BY 4.0. Hurricane Katrina is absent from that table.",
)
ST_LOUIS = ExampleFile(
    "st_louis_annual_maxima.csv",
    "max_inches",
    "inches",
    "Daily rainfall at St. Louis",
    "The bundled example: each year's largest daily rainfall at St. Louis Lambert airport, computed from NOAA's "
    "GHCN-Daily (Menne et al. 2012), station USW00013994. It is the case in Self (2023), Society of Actuaries.",
)
