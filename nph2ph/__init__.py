"""How a treatment's effect changes over time in a two-arm survival trial.

The names in `__all__` are the public interface, as docs/reference.md describes it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from nph2ph_core.errors import Nph2phError

from .version import __version__

if TYPE_CHECKING:
    from .api.analysis import Analysis, analyze, figure, transformed_data
    from .api.comparisons import Comparisons, compare
    from .api.planning import Plan, plan
    from .api.reading import read_trial
    from .api.reconstruction import reconstruct
    from .api.trial import Trial

__all__ = [
    "Analysis",
    "Comparisons",
    "Nph2phError",
    "Plan",
    "Trial",
    "__version__",
    "analyze",
    "compare",
    "figure",
    "plan",
    "read_trial",
    "reconstruct",
    "transformed_data",
]

# Each is imported on first use, so that `nph2ph --help` and the server pay for none of them.
_HOMES = {
    "Trial": "nph2ph.api.trial",
    **dict.fromkeys(("Analysis", "analyze", "figure", "transformed_data"), "nph2ph.api.analysis"),
    **dict.fromkeys(("Comparisons", "compare"), "nph2ph.api.comparisons"),
    **dict.fromkeys(("Plan", "plan"), "nph2ph.api.planning"),
    "read_trial": "nph2ph.api.reading",
    "reconstruct": "nph2ph.api.reconstruction",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'nph2ph' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
