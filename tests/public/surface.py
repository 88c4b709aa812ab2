"""What a program can see of this release, in the form of the files in `releases/`.

python -m tests.public.surface > tests/public/releases/VERSION.json    pins a new release
"""

import contextlib
import inspect
import io
import json
import re
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd

import nph2ph
from benchmarks.common import ROOT
from nph2ph.api.comparisons import files_of
from nph2ph.cli import main
from tests.support import frame_of, simulated


def signatures():
    functions = (getattr(nph2ph, name) for name in nph2ph.__all__)
    return {
        function.__name__: {
            p.name: [p.kind.name, "required" if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(function).parameters.values()
        }
        for function in functions
        if inspect.isfunction(function)
    }


def _usage(*command):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return printed.getvalue().partition("\n\n")[0]


def flags():
    """Each command's flags, with the values that a flag lists."""
    commands = re.search(r"\{(.+?)\}", _usage())[1].split(",")
    return {
        command: {
            flag: values.split(",") if values else []
            for flag, values in re.findall(r"(--[a-z-]+)(?: \{(.+?)\})?", _usage(*command.split()))
        }
        for command in ["", *commands]
    }


def key_paths(value, path=""):
    """Every key that holds a value, with its JSON type. `[]` stands for any item of a list."""
    if isinstance(value, dict):
        parts = [key_paths(item, f"{path}.{key}".lstrip(".")) for key, item in value.items()]
    elif isinstance(value, list):
        parts = [key_paths(item, f"{path}[]") for item in value]
    else:
        kinds = {bool: "boolean", int: "integer", float: "number", str: "string"}
        return {} if value is None else {path: kinds[type(value)]}
    return {key: kind for part in parts for key, kind in part.items()}


def export(folder):
    """A trial that fills every key and column: strata, a unit, a dropped row and every model."""
    frame = frame_of(simulated(300)).assign(site=["north", "south"] * 150)
    frame.loc[0, "time"] = None
    trial = nph2ph.read_trial(frame, strata="site", unit="months")
    options = {"model": "two_changepoints", "curvature_bound": 500.0, "bootstrap": 200}
    nph2ph.analyze(trial, export=folder, **options)


def files(folder):
    return {
        path.name: list(pd.read_csv(path)) if path.suffix == ".csv" else []
        for path in sorted(Path(folder).iterdir())
    }


def json_keys(folder):
    return key_paths(json.loads(Path(folder, "results.json").read_bytes()))


@cache
def comparisons():
    """Enough trials for random effects, one that is left out of a period, and one that fails."""
    frames = [frame_of(simulated(120 + 10 * seed, seed=seed)) for seed in range(6)]
    frames[0] = frames[0][frames[0]["time"] < 6]
    return nph2ph.compare([*frames, frames[1][:1]], pool=True, split=6, unit="months")


def further_keys():
    """Of a trial with covariates, a subgroup and competing events, its plan with a look, and a pool."""
    frame = frame_of(simulated(300)).assign(
        age=[40 + i % 37 for i in range(300)], sex=["f", "m", "m"] * 100
    )
    frame["event"] = frame["event"].astype(int).mask(frame.index % 11 == 0, 2)
    roles = {"adjust": "age", "subgroup": "sex", "event_value": 1, "competing": 2}
    trial = nph2ph.read_trial(frame, time="time", event="event", arm="arm", **roles)
    analysis = nph2ph.analyze(trial, model="changepoint")
    design = {"patients": 400, "accrual": 12, "events": 200, "looks": "50%", "futility": 1.1}
    plan = nph2ph.plan(analysis, **design, simulations=100, bootstrap=20)
    results = {"analysis": analysis, "plan": plan, "comparisons": comparisons()}
    results["pooled_plan"] = nph2ph.plan(results["comparisons"], **design, control_median=9)
    tables = {owner: result.tables() for owner, result in results.items()}
    columns = {
        f"{owner}.tables.{name}.{column}": "column"
        for owner, frames in tables.items()
        for name, table in frames.items()
        for column in table
    }
    return key_paths({owner: result.to_dict() for owner, result in results.items()}) | columns


def comparisons_files():
    return sorted(files_of(comparisons()).names)


def variables():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "nph2ph").rglob("*.py"))
    return sorted(set(re.findall(r'"(NPH2PH_[A-Z_]+)"', source)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as exported:
        export(exported)
        parts = {
            "names": nph2ph.__all__,
            "functions": signatures(),
            "flags": flags(),
            "json": json_keys(exported),
            "further_keys": further_keys(),
            "files": files(exported),
            "comparisons_files": comparisons_files(),
            "variables": variables(),
        }
    text = json.dumps(parts, indent=1)
    print(re.sub(r'\[\s+((?:"[^"]*",?\s+)+)\]', lambda m: f"[{' '.join(m[1].split())}]", text))
