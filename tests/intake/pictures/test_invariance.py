"""What must not matter in a PDF gives the same patients, or else a refusal or a question."""

import numpy as np
import pytest

import nph2ph
from nph2ph_core.errors import Nph2phError
from tests.figure_support import beta_of, breslow, drawn_trial, saved
from tests.intake.pictures import written_pdf as pdf

SEEDS = range(42)


def varied(seed):
    """A trial, the time at which its figure ends, the figure, and what was done to it."""
    rng = np.random.default_rng(seed)
    trial = drawn_trial(seed, 120, rng.choice([0.5, 0.7, 1.6]))
    stroke = pdf.STROKES[seed % len(pdf.STROKES)]
    changes = [c for c in ("shuffled", "prose", "clipped", "decoy") if rng.random() < 0.5]
    end = 30 if "clipped" in changes else 48
    clip = f"{pdf.LEFT - 1} {pdf.BOTTOM} {pdf.ACROSS + 1} {pdf.UP + 2} re W n"
    parts = [*pdf.axes_and_table(trial, end), *pdf.legend(rng.permutation(2))]
    for arm in rng.permutation(2):
        pieces = pdf.stroked(pdf.corners(trial, end)[arm], stroke, pdf.COLOURS[arm])
        parts.append(f"q {clip} {' '.join(pieces)} Q")
    if "prose" in changes:
        parts += pdf.prose(rng)
    if "decoy" in changes:
        decoy = pdf.corners(drawn_trial(seed + 1000, 200, 0.25), end)[1]
        parts.append(
            f"/OC /Hidden BDC q {clip} {pdf.line(decoy, rng.choice(pdf.COLOURS), 1)} Q EMC"
        )
    if "shuffled" in changes:
        rng.shuffle(parts)
    return trial, end, pdf.document("\n".join(parts)), [stroke, *changes]


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder, read = tmp_path_factory.mktemp("figures"), {}
    for seed in SEEDS:
        truth, end, content, changes = varied(seed)
        try:
            trial = nph2ph.reconstruct(saved(folder, content, f"{seed}.pdf"))
        except Nph2phError as error:
            trial = error
        read[seed] = truth, end, changes, trial
    return read


def errors(truth, end, trial):
    """How the rebuilt patients differ from the true ones, as far as the figure shows those."""
    time, event = np.minimum(truth.time, end), truth.event & (truth.time <= end)
    if (trial.labels, trial.unit) != (("Placebo", "Drug"), "months"):
        return [f"{trial.labels} in {trial.unit}"]
    found = []
    for arm, (patients, events) in enumerate(trial.arm_counts):
        rows = truth.arm == arm
        if patients != rows.sum() or abs(events - event[rows].sum()) > 3:
            found.append(f"{events} of {patients} for {event[rows].sum()} of {rows.sum()}")
    if abs(miss := beta_of(trial) - breslow(time, event, truth.arm)) > 0.03:
        found.append(f"β off by {miss:.3f}")
    if trial.time.max() > end + 0.5:
        found.append(f"follow-up to {trial.time.max():.1f}")
    return found


def test_no_figure_gives_other_patients(outcomes):
    wrong = {
        seed: (changes, found)
        for seed, (truth, end, changes, trial) in outcomes.items()
        if not isinstance(trial, Nph2phError) and (found := errors(truth, end, trial))
    }
    assert wrong == {}


def test_most_figures_give_patients(outcomes):
    refused = {
        seed: (changes, str(trial))
        for seed, (_, _, changes, trial) in outcomes.items()
        if isinstance(trial, Nph2phError)
    }
    assert len(refused) <= len(SEEDS) / 5, refused
