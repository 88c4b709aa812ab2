"""The Guide tab: how to read the plots, for someone who never read the paper."""

from htmltools import TagList, tags

from nph2ph.figures.process_charts import SHAPES
from nph2ph.report.words.methods import CITATION

from .panels import frame

_TERMS = {
    "Hazard ratio": (
        "The event rate on treatment divided by that on control, among patients still at risk. "
        "Below 1 means fewer events on treatment, which is good when the event is bad. One number "
        "for a whole trial is only fair if the ratio stays the same: proportional hazards."
    ),
    "Two clocks": (
        "Real time runs in days or months. Transformed time is the share of events so far: 0.5 is "
        "when half of them had happened. Every stretch of it holds the same number of events."
    ),
    "Effect process": (
        "A running score. It steps down for an event on control and up for one on treatment, "
        "allowing for how many are at risk in each arm. Its slope is the effect at that moment."
    ),
    "Bridge": (
        "What is left of the score once a model's effect is taken out, tied to zero at both ends. "
        "Under a right model it stays in the white about nine times in ten. Light grey is doubtful, "
        "and dark grey is poor. An adequate fit isn't proof: a small trial can hide a change."
    ),
    "The transform": (
        "The treatment is recoded by the slope of the process, so that hazards are proportional "
        "again. If the effect changes, the answer uses the simplest model whose bridge stays in "
        "the white."
    ),
    "Bridge test": (
        "How often one true hazard ratio gives a bridge that strays as far. The answer calls a "
        "change possible below p = 0.1, and clear below 0.01."
    ),
    "Heaped times": (
        "Events that gather at scans, or at the points of a digitized curve, can pass for a change. "
        "The test is then repeated without the heaps."
    ),
    "R²": "How much better the model predicts the arm of each event than no effect would, up to 1.",
    "Bootstrap intervals": (
        "Searching for the changepoint makes ordinary intervals too narrow. The bootstrap repeats "
        "the search in 1,000 resampled trials, so its intervals allow for it."
    ),
    "Late hazard ratios": (
        "They compare the patients who got that far, who are no longer alike by randomisation. A "
        "late ratio near 1 doesn't undo an early gain: look at the survival curves too."
    ),
    "Power and assurance": (
        "Power is the chance that the next trial shows a benefit, if this trial's fitted effect is "
        "true. Assurance averages it over the effects that the data leave possible. When an effect "
        "fades, a later analysis can have less power; when it starts late, an early one misses it."
    ),
}


def guide_ui() -> TagList:
    shapes = [
        frame(name, title, reading, files=False) for name, (title, reading, *_) in SHAPES.items()
    ]
    return TagList(
        tags.dl([(tags.dt(term), tags.dd(text)) for term, text in _TERMS.items()], class_="terms"),
        tags.h2("Four textbook shapes, from simulated trials"),
        tags.div(shapes, class_="panels"),
        tags.p(CITATION, class_="small-print"),
    )
