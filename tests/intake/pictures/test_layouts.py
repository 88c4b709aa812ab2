"""Points and numbers at risk as Guyot's code and survHE take them, and tables that look alike."""

import pytest

from nph2ph import Nph2phError
from nph2ph.intake.pictures.sorting import shows_curves, sources_and_table
from nph2ph.intake.pictures.tables.points import read_points
from nph2ph.intake.pictures.tables.risk_table import read_table

TIMES, LEVELS = [0, 1.5, 4, 6.5, 9, 14], [1, 0.9, 0.8, 0.65, 0.6, 0.5]
RISEN = [0, 0.1, 0.2, 0.35, 0.4, 0.5]
ROWS = range(1, 7)
INTERVALS = [1, 2, 3], [0, 6, 12], [1, 4, 6], [3, 5, 6]
PLACEBO, DRUG = [200, 143, 0], [198, 156, 114]


def file_of(header, *columns, between="\t"):
    rows = [header.split(), *zip(*columns, strict=True)]
    return "\n".join(between.join(map(str, row)) for row in rows if row).encode()


def points_in(data):
    return {t.arm: (list(t.time), list(t.level)) for t in read_points("drug.txt", data)[0]}


def counts_in(data):
    return {arm: (list(t.time), list(t.count)) for arm, t in read_table(data).items()}


@pytest.mark.parametrize("header", ["K Tk S", "ID time survival", "k t.S S", "X time surv", ""])
@pytest.mark.parametrize("levels", [LEVELS, RISEN])
def test_a_counter_is_not_the_time(header, levels):
    assert points_in(file_of(header, ROWS, TIMES, levels)) == {"drug": (TIMES, levels)}


def test_a_counter_may_start_anew_for_each_arm():
    arms = [arm for arm in "AB" for _ in ROWS]
    data = file_of("K Tk S arm", [*ROWS, *ROWS], TIMES + TIMES, LEVELS + LEVELS, arms)
    assert points_in(data) == {"A": (TIMES, LEVELS), "B": (TIMES, LEVELS)}


@pytest.mark.parametrize("header", ["visit A B", "month A B", ""])
@pytest.mark.parametrize("levels", [LEVELS, RISEN])
def test_whole_months_are_not_a_counter(header, levels):
    found = points_in(file_of(header, range(6), levels, levels))
    assert list(found.values()) == [([0, 1, 2, 3, 4, 5], levels)] * 2


@pytest.mark.parametrize(
    "header", ["Interval Time Lower Upper nrisk", "i t.risk lower upper n.risk", "a b c d e", ""]
)
@pytest.mark.parametrize("between", ["\t", " ", ","])
def test_intervals(header, between):
    alone = counts_in(file_of(header, *INTERVALS, PLACEBO, between=between))
    assert list(alone.values()) == [([0, 6, 12], PLACEBO)]
    columns = *(column + column for column in INTERVALS), PLACEBO + DRUG, list("AAABBB")
    both = counts_in(file_of(f"{header} arm" if header else "", *columns, between=between))
    assert both == {"A": ([0, 6, 12], PLACEBO), "B": ([0, 6, 12], DRUG)}


def test_intervals_without_their_numbers_are_not_printed_lines():
    found = counts_in(file_of("time lower upper nrisk", *INTERVALS[1:], DRUG))
    assert found == {"nrisk": ([0, 6, 12], DRUG)}


def test_a_count_that_rises_by_a_slip_is_refused_and_not_dropped():
    with pytest.raises(Nph2phError, match="rises from 143 to 880"):
        read_table(file_of("time A B", [0, 6, 12], [200, 143, 880], DRUG))


def test_two_columns_that_could_be_the_times_are_asked_about():
    with pytest.raises(Nph2phError, match="could be the times"):
        read_table(file_of("", [0, 1, 2], [0, 6, 12], PLACEBO, DRUG))


@pytest.mark.parametrize("pattern", ["{}_nrisk.txt", "at risk {}.txt", "{}.tsv"])
def test_a_file_of_intervals_for_each_arm(pattern):
    points = [(f"{arm}.txt", file_of("K Tk S", ROWS, TIMES, LEVELS)) for arm in ("placebo", "drug")]
    tables = [
        (pattern.format(arm), file_of("Interval Time Lower Upper nrisk", *INTERVALS, counts))
        for arm, counts in (("drug", DRUG), ("placebo", PLACEBO))
    ]
    sources, table = sources_and_table([tables[0], *points, tables[1]])
    assert sources == points and all(map(shows_curves, sources))
    assert counts_in(table[1]) == {"drug": ([0, 6, 12], DRUG), "placebo": ([0, 6, 12], PLACEBO)}


@pytest.mark.parametrize("size", ["1,200", "1.200"])
def test_a_mark_in_a_count_sets_off_thousands(size):
    found = counts_in(file_of("years A B", [0, 0.5, 1.25], [size, 900, 14], DRUG))
    assert found["A"] == ([0, 0.5, 1.25], [1200, 900, 14])
