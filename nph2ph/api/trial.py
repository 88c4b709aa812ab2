"""A trial as a caller holds it."""

import pandas as pd

from nph2ph.report.trial import trial_blocks, trial_frame, trial_text
from nph2ph.report.writers.notebook import cell_html, cell_markdown
from nph2ph_core import trial as core


class _AsReleased(type):
    """`nph2ph.Trial` was released as the core's class, whose instances still count as its own."""

    def __instancecheck__(cls, instance: object) -> bool:
        return issubclass(type(instance), core.Trial if cls is Trial else cls)


class Trial(core.Trial, metaclass=_AsReleased):
    """The result of `read_trial` and `reconstruct`. It prints a summary, and never its rows."""

    def to_frame(self) -> pd.DataFrame:
        """The rows that are analysed, with `time`, `event`, `arm` and whatever else is in use."""
        return trial_frame(self)

    def __repr__(self) -> str:
        return trial_text(self)

    def _repr_markdown_(self) -> str:
        return cell_markdown(repr(self))

    def _repr_html_(self) -> str:
        return cell_html(trial_blocks(self))


def public(trial: core.Trial) -> Trial:
    """The same trial. It isn't checked again, which could merge more near ties."""
    copy = object.__new__(Trial)
    vars(copy).update(vars(trial))
    return copy
