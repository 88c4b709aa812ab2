"""A trial before any analysis: its summary, which holds no patient's row, and its rows."""

import numpy as np
import pandas as pd

from nph2ph.figures import formats
from nph2ph_core.trial import Trial

from .outline import Block, Paragraph, Warnings
from .tables import Place, Table, TextTable
from .tables.standard import arm_counts
from .writers.terminal import bullets, table_text


def trial_text(trial: Trial) -> str:
    blocks = [
        table_text(_arms(trial), introduced=True),
        bullets("Warnings", list(trial.source.warnings)),
        bullets("How the file was read", _reading(trial)),
    ]
    return "\n\n".join(filter(None, blocks))


def trial_blocks(trial: Trial) -> list[Block]:
    blocks: list[Block] = [_arms(trial), Warnings(trial.source.warnings)]
    if reading := _reading(trial):
        blocks.append(Paragraph(" ".join(reading), "How the file was read.", "reading"))
    return blocks


def _reading(trial: Trial) -> list[str]:
    return list(filter(None, [trial.source.reading, *trial.source.notes]))


def _arms(trial: Trial) -> TextTable:
    about = (
        f"{trial.patients:,} patients and {trial.event.sum():,} events, with follow-up to "
        f"{formats.moment(float(trial.time.max()), trial.unit)}."
    )
    title = f"Trial: {trial.endpoint or trial.source.name}"
    note = "Those who switch count in both arms." if trial.switches_arms else ""
    return Table("arms", Place.ARMS, title, about, *arm_counts(trial), note).text()


def trial_frame(trial: Trial) -> pd.DataFrame:
    """The rows that are analysed. Of the file's other columns, only those in use are kept."""
    ids = trial.ids
    if ids is None and trial.patient is not None:
        ids = trial.patient + 1
    columns = {
        "id": ids.astype(object) if ids is not None and ids.dtype.kind == "T" else ids,
        "start": trial.start,
        "time": trial.time,
        "event": trial.event.astype(int),
        "arm": np.array(trial.labels, dtype=object)[trial.arm.astype(int)],
        "treated": trial.arm.astype(int),
        "competing": None if trial.competing is None else trial.competing.astype(int),
        "stratum": None if trial.stratum is None else trial.stratum + 1,
        "cluster": None if trial.cluster is None else trial.cluster + 1,
    }
    frame = pd.DataFrame({name: column for name, column in columns.items() if column is not None})

    def add(name: str, values: object) -> None:
        while name in frame:  # the user's column may share a name with one of ours
            name += "_"
        frame[name] = values

    if covariates := trial.covariates:
        for term, values in zip(covariates.terms, covariates.values.T, strict=True):
            add(term.column if term.level is None else f"{term.column}={term.level}", values)
    for each in trial.subgroups:
        add(each.column, pd.Categorical.from_codes(each.level, each.levels))
    return frame
