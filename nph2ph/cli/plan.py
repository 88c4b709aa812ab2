"""`nph2ph plan`."""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from nph2ph.api.analysis import Analysis, analyze, usual_resamples
from nph2ph.api.comparisons import Comparisons, compared
from nph2ph.api.planning import PlanOutputs, plan
from nph2ph.api.reading import content_of
from nph2ph.intake.choices import Choices
from nph2ph.report.planning.outline import plan_summary
from nph2ph.report.writers.bundle import json_text
from nph2ph.saved.archive import SEVERAL, is_saved, opened
from nph2ph_core.declaration import Declared, flag, is_given, option
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import Options
from nph2ph_core.planning.basis import FITTING
from nph2ph_core.planning.inputs import Inputs
from nph2ph_core.pooling.comparisons import Common
from nph2ph_core.style import Style
from nph2ph_core.trial import Trial

from .analyze import mention_left_out
from .flags import add_flags, taken
from .reading import trial_of


@dataclass(frozen=True)
class _Several(Declared):
    pool: bool = option(False, bool, Common.options()["pool"].help)
    fresh: bool = option(False, bool, "ignore the plan that was saved with them")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", nargs="?", help="a completed trial or saved comparisons, if any"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of the summary")
    add_flags(
        parser,
        "the plan (it needs --patients, --accrual or --rate, and --duration or --events)",
        Inputs,
        as_text=True,
    )
    add_flags(parser, "output", PlanOutputs)
    add_flags(parser, "reading the file (guessed where that is safe)", Choices)
    add_flags(parser, "fitting the effect", Options, FITTING)
    add_flags(parser, "for saved comparisons", _Several)
    add_flags(parser, "names and figure style", Style)


def run(given: dict[str, Any]) -> None:
    if "accrual" in given and not any(given["accrual"]):  # a repeated flag's empty value
        given["accrual"] = ""
    saved = _saved_format(given["file"]) if "file" in given else None
    if saved != SEVERAL and (names := given.keys() & _Several.options()):
        raise Nph2phError(
            f"{flag(min(names))} is for a saved file of several comparisons. Name one."
        )
    trial = None
    if "file" in given and saved != SEVERAL:
        if not saved:
            Inputs.read(given)  # a mistake in the plan is told before the file is read
        trial = trial_of("plan", given)
    wants_json = given.pop("json", False)
    own = taken(Inputs, given) | taken(PlanOutputs, given)
    subject: Analysis | Comparisons | None = None
    if saved == SEVERAL:
        subject = _comparisons(given, own)
    elif trial is not None:
        subject = _analysis(trial, given, own)
    else:
        own["unit"] = given.pop("unit", None)
        if given:
            raise Nph2phError(f"{flag(next(iter(given)))} needs a trial. Name its file too.")
    result = plan(subject, **own)
    text = json_text(result.to_dict(), ascii_only=True) if wants_json else plan_summary(result)
    print(text, flush=True)
    mention_left_out(own)


def _saved_format(path: str) -> int | None:
    try:
        if not Path(path).is_file():  # a pipe can be read only once
            return None
        with Path(path).open("rb") as file:
            if not is_saved(file.read(100)):
                return None
        with opened(content_of(Path(path))) as archive:
            return archive.format
    except OSError:  # reading it will say why
        return None


def _comparisons(given: dict[str, Any], own: dict[str, Any]) -> Comparisons:
    """The trials' own bootstraps are only for the files."""
    path, fresh, reading = given.pop("file"), given.pop("fresh", False), taken(Choices, given)
    writes = "report" in own or "export" in own
    outputs = {name: own[name] for name in ("report", "export", "bootstrap") if name in own}
    result = compared(path, given | (outputs if writes else {}), reading)
    return replace(result, notes={}) if fresh else result


def _analysis(trial: Trial, given: dict[str, Any], own: dict[str, Any]) -> Analysis:
    """Also settles the plan's resamples. The analysis needs its own only for the files."""
    if is_given(own.get("seed")):
        given["seed"] = Inputs.options()["seed"].read(own["seed"])
    if not is_given(own.get("bootstrap")):
        own["bootstrap"] = usual_resamples(trial)
    resamples = own["bootstrap"]
    writes = "report" in own or "export" in own
    return analyze(trial, **given, bootstrap=resamples if writes else 0)
