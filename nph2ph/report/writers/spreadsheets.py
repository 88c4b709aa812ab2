"""Tables as CSV, with every digit."""

import re

import numpy as np
import pandas as pd

from nph2ph_core.analysis import Analysis
from nph2ph_core.transform.models import Model
from nph2ph_core.transform.periods import Periods

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    formula = isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{cell}" if formula and not _NUMBER.fullmatch(str(cell)) else cell


def as_csv(frame: pd.DataFrame) -> bytes:
    safe = frame.assign(**{name: frame[name].map(inert) for name in frame.select_dtypes(object)})
    text: str = safe.to_csv(index=False, lineterminator="\n")
    # Excel needs the byte-order mark to read other scripts, and old readers stumble over it.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def models_table(analysis: Analysis) -> pd.DataFrame:
    """A row for each model and period. Hazard ratios of periods are those fitted freely."""
    rows, added = [], []  # columns added later come last, so that the others keep their places
    for name, model in analysis.models.items():
        result = analysis.bootstrap and analysis.bootstrap.models.get(name)
        shared = {
            "model": name,
            "control": analysis.trial.control,
            "treated": analysis.trial.treated,
            "recommended": name == analysis.first_adequate(),
            "fit": model.fit,
            "r2": model.r2,
            "r2_corrected": result.r2_corrected if result else np.nan,
            "bridge_max": model.bridge_max,
            "bridge_standardized_max": model.bridge_standardized_max,
            "concordance": analysis.concordances[name].kappa,
            "beta0": model.beta0,
        }
        effects = [analysis.breslow] if name == "ph" else [piece.effect for piece in model.pieces]
        if not effects:
            rows.append(shared)
        for index, effect in enumerate(effects):
            beta = effect.beta if effect.estimable else np.nan
            ratio, low, high = np.exp([beta, effect.low, effect.high])
            row = {**shared, "beta": beta, "se": effect.se, "hazard_ratio": ratio}
            row |= {"ordinary_low": low, "ordinary_high": high}
            if model.pieces:
                piece = model.pieces[index]
                row |= {"from": piece.start, "before": piece.end, "events": piece.events}
                row |= {"slope": piece.slope, "transform_beta": piece.beta}
                if result:
                    low, high = np.exp(result.periods[index])
                    row |= {"bootstrap_low": low, "bootstrap_high": high}
            rows.append(row)
        added += _as_quoted(analysis, model)
    rows += [{"model": n, "fit": f"not fitted: {why}"} for n, why in analysis.unfitted.items()]
    return pd.DataFrame(rows).join(pd.DataFrame(added))


def _as_quoted(analysis: Analysis, model: Model) -> list[dict[str, object]]:
    shared: dict[str, object] = {
        "concordance_within": analysis.concordances[model.name].within,
        "in_answer": model.name == analysis.answer_model,
    }
    if model.curve is not None:
        return [shared]
    quoted = (
        analysis.periods(model) if model.pieces else Periods(analysis.ties, (analysis.overall,))
    )
    ratios = (np.exp(effect.beta) if effect.estimable else np.nan for effect in quoted.effects)
    return [shared | {"quoted_hazard_ratio": ratio, "ties": quoted.ties} for ratio in ratios]


def process_table(analysis: Analysis) -> pd.DataFrame:
    """A row for each informative event time."""
    sets = analysis.sets
    columns = {
        "time": sets.times,
        "transformed_time": sets.u[1:],
        "events": sets.by_time(sets.d).astype(int),
        "process": analysis.process[1:],
    }
    for name, model in analysis.models.items():
        columns |= {f"beta_{name}": model.beta0 * model.shape, f"bridge_{name}": model.bridge[1:]}
    return pd.DataFrame(columns)


def curves_table(analysis: Analysis) -> pd.DataFrame:
    """A row for each arm and event time of either arm, within that arm's follow-up."""
    pooled, frames = analysis.standard.curve_sets, []
    single = analysis.trial.competing is None
    fitted = {n: analysis.fitted_survival(model) for n, model in analysis.models.items() if single}
    for arm, curve in enumerate(analysis.standard.curves):
        last = np.searchsorted(curve.time, pooled.time, side="right")
        survival, lower, upper = (
            np.append(1, steps)[last] for steps in (curve.survival, curve.lower, curve.upper)
        )
        heights = {"survival": survival, "lower": lower, "upper": upper}
        if not single:
            heights = {"incidence": 1 - survival, "lower": 1 - upper, "upper": 1 - lower}
        columns = {
            "arm": curve.label,
            "time": pooled.time,
            "at_risk": (pooled.n0, pooled.n1)[arm].astype(int),
            "events": (pooled.d - pooled.d1, pooled.d1)[arm].astype(int),
            **heights,
            **{f"fitted_{name}": survival[arm] for name, survival in fitted.items()},
        }
        frames.append(pd.DataFrame(columns)[pooled.time <= curve.follow_up])
    return pd.concat(frames, ignore_index=True)
