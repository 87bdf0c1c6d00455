"""Small invented data sets that the functions' examples share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sample:
    """A named range of example data. Any module may make its own."""

    name: str
    rows: tuple[tuple[float | str, ...], ...]

    @classmethod
    def column(cls, name: str, *values: float | str) -> "Sample":
        return cls(name, tuple((value,) for value in values))


LOSSES = Sample.column("losses", 1, 2, 5, 7)
MAXIMA = Sample.column(
    "maxima", 1.6, 1.8, 1.9, 2.0, 2.1, 2.2, 2.3, 2.4, 2.5, 2.6, 2.8, 3.0, 3.3, 3.8, 4.9
)
CLAIMS = Sample.column(
    "claims",
    *(3, 41, 7, 12, 150, 5, 22, 9, 64, 2, 17, 33, 6, 95, 11, 4, 27, 14, 410, 8),
    *(19, 52, 10, 1, 36, 13, 78, 24, 15, 230, 21, 46, 16, 120, 30, 18, 58, 26, 20, 38),
)
