from dataclasses import dataclass

import pytest

from nph2ph import Nph2phError
from nph2ph_core.declaration import Declared, option


@dataclass(frozen=True)
class Sample(Declared):
    size: int = option(4, int, "", "The size", low=1, high=8)
    end: float | None = option(None, float, "", "The end", above_low=True)
    times: tuple | None = option(None, float, "", "A time", several=True)
    names: tuple = option((), str, "", several=True)
    ink: str = option("red", str, "", "The ink", choices=("red", "green", "blue"))
    bare_axes: bool = option(False, bool, "")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"size": 2.5}, "The size can't be 2.5. Give a whole number from 1 to 8."),
        ({"end": 0}, "The end can't be 0. Give a number above 0."),
        ({"times": [1, -2]}, "A time can't be -2. Give a number of 0 or more."),
        ({"ink": "x"}, "The ink can't be “x”. Use red, green or blue."),
    ],
)
def test_a_refusal_gives_the_range(given, message):
    with pytest.raises(Nph2phError) as caught:
        Sample.among(given)
    assert str(caught.value) == message


def test_flags_spell_out_what_differs_from_the_default():
    sample = Sample.among({"size": 4, "times": [6, 12.5], "names": "ab", "bare_axes": True, "x": 1})
    assert sample.flags() == (("--times", "6,12.5"), ("--names", "ab"), ("--bare-axes", None))
    assert Sample.options()["times"].parse("6, 12.5") == sample.times
