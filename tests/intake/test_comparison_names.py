import nph2ph
from nph2ph.intake.comparison_names import distinct, names_of
from tests.support import shared


def test_files_are_named_by_themselves_and_comparisons_of_one_file_by_what_differs():
    path = shared("covariates/colon.csv")
    trials = [
        nph2ph.read_trial(path, where=f"etype={n}", arm="rx", control="Obs", treated=treated)
        for n in (1, 2)
        for treated in ("Lev", "Lev+5FU")
    ]
    assert names_of(["colon.csv"] * 4, trials)[1::2] == [
        f"etype={n}, Lev+5FU vs Obs" for n in (1, 2)
    ]
    assert names_of(["colon.csv", "colon.csv", "b.xlsx"], [*trials[::2], None]) == [
        "colon: etype=1",
        "colon: etype=2",
        "b",
    ]
    assert names_of(["a.os.csv", "a.pfs.csv"], [None, None]) == ["a.os.csv", "a.pfs.csv"]


def test_no_two_names_are_alike():
    assert distinct(["a", "a", "a (2)", "b", "a"]) == ["a", "a (3)", "a (2)", "b", "a (4)"]
