"""How a treatment's effect changes over time in a two-arm survival trial.

The names in `__all__` are the public interface, as docs/reference.md describes it.
"""

from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial

from .api.analysis import Analysis, analyze, figure, transformed_data
from .api.planning import Plan, plan
from .api.reading import read_trial
from .api.reconstruction import reconstruct
from .version import __version__

__all__ = [
    "Analysis",
    "Nph2phError",
    "Plan",
    "Trial",
    "__version__",
    "analyze",
    "figure",
    "plan",
    "read_trial",
    "reconstruct",
    "transformed_data",
]
