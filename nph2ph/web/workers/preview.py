"""What the card shows beside its fields: the counts and curves that a reading leads to."""

from htmltools import HTML, TagList, tags

from nph2ph.figures import formats, screen
from nph2ph.figures.survival_charts import bare_curves
from nph2ph.intake.choices import counted
from nph2ph.report.writers.html import grid
from nph2ph_core.analysis import Analysis
from nph2ph_core.trial import Trial

_WIDTH, _HEIGHT = 400, 220


def preview_of(trial: Trial) -> str:
    rows = [
        [
            f"{label} ({role})",
            f"{patients:,}",
            f"{events:,}",
            formats.time(float(trial.time[trial.arm == bool(arm)].max()), trial.unit),
        ]
        for arm, (role, label, (patients, events)) in enumerate(
            zip(("control", "treated"), trial.labels, trial.arm_counts, strict=True)
        )
    ]
    rest = f", {counted(int(trial.event.sum()), 'event')}"
    dropped = trial.source.dropped_rows
    note = f"Without {counted(dropped, 'incomplete row')}."
    picture = screen.picture(bare_curves(Analysis(trial)), _WIDTH, _HEIGHT)
    return str(
        TagList(
            tags.p(
                tags.strong(counted(trial.patients, "patient")), tags.span(rest), class_="total"
            ),
            tags.p(note, class_="small-print") if dropped else None,
            grid("The arms", ["Arm", "Patients", "Events", "Longest follow-up"], rows),
            tags.div(HTML(picture["svg"]), role="img", aria_label=picture["alt"], class_="curves"),
        )
    )
