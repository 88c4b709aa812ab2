"""Which of a file's tables is read: a workbook's sheets, or an R or SAS file's data sets."""

from collections.abc import Collection

from nph2ph.intake.choices import Findings, QuestionError, quoted
from nph2ph_core.errors import Nph2phError

from .header import NO_ROWS


def choose_sheet(
    merits: dict[str, int], chosen: str | None, findings: Findings, hidden: Collection[str] = ()
) -> str:
    """The sheet named or numbered by the user, or else the only one that looks like a trial."""
    names = list(merits)
    captions = {name: f"{name} (hidden)" if name in hidden else name for name in names}
    if len(names) > 1:
        findings.values["sheet"] = captions
    ranked = {name: captions[name] for name in sorted(names, key=lambda name: -merits[name])}
    if chosen:
        found = [name for name in names if name.strip().casefold() == chosen.strip().casefold()]
        found = found or [name for i, name in enumerate(names, start=1) if str(i) == chosen]
        if not found:
            raise QuestionError(f"There is no sheet {quoted(chosen)}. Which one?", "sheet", ranked)
    else:
        tables = [name for name in ranked if merits[name] > 0]
        shown = [name for name in tables if name not in hidden]
        if not tables:
            raise Nph2phError(NO_ROWS)
        if not shown:
            text = "Only hidden sheets hold a table, and they may be outdated. Which is the trial?"
            raise QuestionError(text, "sheet", {name: captions[name] for name in tables})
        best = max(merits[name] for name in shown)
        found = [name for name in shown if merits[name] == best]
        if len(found) > 1:
            raise QuestionError("Several sheets hold a table. Which is the trial?", "sheet", found)
    if len(names) > 1:
        findings.settled["sheet"] = found[0]
        findings.notes.append(f"Read the sheet {quoted(captions[found[0]])}, one of {len(names)}.")
    return found[0]
