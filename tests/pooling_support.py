from functools import cache

import nph2ph
from nph2ph_core.analysis import Analysis
from nph2ph_core.pooling.comparisons import Common, side_by_side
from tests.support import shared

CONTROLS = {"IC", "ICC", "cetuximab_chemotherapy", "chemotherapy", "docetaxel", "paclitaxel"}
CONTROLS |= {"standard", "ipilimumab"}
FIVE = ("checkmate057", "imvigor211", "keynote042", "keynote045", "keynote061")
THREE = ("checkmate017", "keynote024", "oak")


@cache
def real_trial(name):
    path = shared(f"several/trials/{name}.csv")
    (control,) = CONTROLS & set(nph2ph.read_trial(path).labels)
    return nph2ph.read_trial(path, control=control, unit="months")


def seventeen():
    names = sorted(path.stem for path in shared("several/trials").glob("*.csv"))
    return tuple(name for name in names if not name.startswith("keynote006"))


def together(trials, **common):
    """Takes the names of real trials, or trials by name."""
    trials = trials if isinstance(trials, dict) else {name: real_trial(name) for name in trials}
    return side_by_side({name: Analysis(t) for name, t in trials.items()}, Common(**common))
