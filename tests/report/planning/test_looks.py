from dataclasses import replace

from nph2ph.report.planning import tables
from tests.planning_support import typed

BY_EVENTS = {"patients": 480, "dropout": 0.001, "duration": None, "events": 340}


def in_months(**inputs):
    return replace(typed(**BY_EVENTS | inputs), unit="months")


def test_the_table_of_looks_holds_rpact_s_numbers():
    table = tables.looks(in_months(looks=["50%", "75%"]))
    rows = {title: cells for title, *cells in table.rows}
    assert table.header[1:] == ("Look 1", "Look 2", "Final")
    assert rows["Expected time (months)"] == ["15.3", "22.1", "32.4"]
    assert rows["Events"] == ["170", "255", "340"]
    assert rows["Benefit: z above"] == ["2.963", "2.359", "2.014"]
    assert rows["Benefit: one-sided p below"] == ["0.0015", "0.0092", "0.0220"]
    assert rows["Benefit: hazard ratio below"] == ["0.635", "0.744", "0.804"]
    assert rows["Stops for benefit, no effect"] == ["0.2%", "0.8%", "1.5%"]
    assert not any("utility" in title for title in rows)


def test_one_analysis_has_no_table_of_looks():
    assert tables.looks(typed()) is None and tables.looks(in_months()) is None
