"""Several comparisons as strict JSON. Every key here is public, and in docs/reference.md."""

from nph2ph.report.writers import dictionary
from nph2ph.report.writers.dictionary import Json, effect_json, strict
from nph2ph_core.messages import typed
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.pooling.estimate import Pooled
from nph2ph_core.pooling.pool import Period, Pool, PooledChange

from . import words


def as_dictionary(c: Comparisons) -> Json:
    pool = c.pooled
    return {
        "schema_version": 1,
        "answer": {
            "sentences": [typed(sentence, "terminal") for sentence in words.answer(c)],
            "pattern": pool and words.pattern(pool),
        },
        "warnings": [typed(warning, "terminal") for warning in words.warnings_of(c)],
        "unit": c.unit,
        "pooled": pool and strict(_pooled(pool)),
        "comparisons": [
            {"name": name} | dictionary.as_dictionary(own) for name, own in c.analyses.items()
        ],
        "failed": [
            {"name": name, "reason": typed(why, "terminal")} for name, why in c.failed.items()
        ],
    }


def _pooled(pool: Pool) -> Json:
    return {
        "ties": pool.ties,
        "overall": _estimate(pool.overall),
        "split": list(map(_period, pool.split)),
        "rmst": pool.rmst and {"horizon": pool.horizon} | _known(pool.rmst),
        "change": pool.change and _change(pool.change),
    }


def _period(period: Period) -> Json:
    """One without an estimate keeps its place in the list, and its keys."""
    edges: Json = {"start": period.start, "stop": period.stop}
    if period.pooled:
        return edges | _known(period.pooled)
    lost = [name for name, term in period.terms.items() if term is None]
    keys = ("quoted", "beta", "se", "ci", "common", "random", "tau2", "i2", "heterogeneity_p")
    counts = {"trials": len(period.terms) - len(lost), "left_out": lost}
    return edges | counts | dict.fromkeys([*keys, "prediction"])


def _change(change: PooledChange) -> Json:
    keys = ("time", "chosen", "z", "p", "verdict", "shared")
    estimates = {key: _estimate(getattr(change, key)) for key in ("early", "late", "ratio")}
    return {key: getattr(change, key) for key in keys} | estimates


def _estimate(estimate: Pooled | None) -> Json | None:
    return _known(estimate) if estimate else None


def _known(estimate: Pooled) -> Json:
    return {
        "trials": estimate.trials,
        "left_out": estimate.left_out,
        "quoted": estimate.quoted,
        **effect_json(estimate.effect),
        "common": effect_json(estimate.common),
        "random": effect_json(estimate.random),
        "tau2": estimate.tau2,
        "i2": estimate.i2,
        "heterogeneity_p": estimate.heterogeneity_p,
        "prediction": estimate.prediction,
    }
