import pytest

from xltail.errors import InputError
from xltail.studies.treaty.options import TreatyOptions, TreatyTerms


def test_layers_follow_the_first_or_stand_for_it():
    layers = (
        "5m XS 5e6, reinstatements 1, 0.5 annual-deductible 250k",
        "0.01bn xs 10m; annual limit 10m",
    )
    expected = [TreatyTerms(5e6, 5e6, 250e3, None, (1, 0.5)), TreatyTerms(1e7, 1e7, None, 1e7)]
    assert TreatyOptions(deductible=1, limit=2, layer=layers).tower == [
        TreatyTerms(1, 2),
        *expected,
    ]
    assert TreatyOptions(layer=layers).tower == expected


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"layer": ["5,000 xs 1,000"]}, "no thousands separators"),
        ({"layer": ["5 xs 1,000"]}, "not understood"),
        ({"layer": ["5 xs 5 twice"]}, "not understood"),
        ({"layer": ["5 xs 5", "5 xs 8"]}, "overlap"),
        ({"layer": ["5 xs 5"], "limit": 2}, "needs both"),
        ({"layer": [f"1 xs {start}" for start in range(6)]}, "takes 5"),
        ({"deductible": 1, "limit": 2, "reinstatements": "1,1", "annual_limit": 4}, "make 6"),
    ],
)
def test_what_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        TreatyOptions(**options)
