"""Programs written against any release keep working. A pinned file is never edited."""

import json
from pathlib import Path

import pytest

import nph2ph
from tests.public import surface
from tests.support import simulated

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_bytes())


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    surface.export(folder)
    return folder


def test_names_and_types(release):
    assert set(release["names"]) <= set(nph2ph.__all__)
    assert issubclass(nph2ph.Nph2phError, ValueError)
    analysis = nph2ph.analyze(trial := simulated())
    assert isinstance(trial, nph2ph.Trial) and isinstance(analysis, nph2ph.Analysis)
    assert analysis.to_dict()["schema_version"] == 1


def test_functions_keep_their_arguments_and_gain_only_optional_keywords(release):
    now = surface.signatures()
    for name, pinned in release["functions"].items():
        assert {argument: now[name].get(argument) for argument in pinned} == pinned
        for argument in now[name].keys() - pinned.keys():
            assert now[name][argument][0] == "KEYWORD_ONLY" and now[name][argument][1] != "required"
        positional = [a for a, (kind, _) in pinned.items() if kind.startswith("POSITIONAL")]
        assert list(now[name])[: len(positional)] == positional


def test_flags_and_their_values(release):
    now = surface.flags()
    for command, pinned in release["flags"].items():
        for flag, values in pinned.items():
            assert set(values) <= set(now[command][flag])


def test_json_keys_and_their_types(release, exported):
    now = surface.json_keys(exported)
    assert {key: now.get(key) for key in release["json"]} == release["json"]


def test_keys_of_covariates_plans_and_tables():
    now = surface.further_keys()
    for path in RELEASES:
        pinned = json.loads(path.read_bytes()).get("further_keys", {})
        assert {key: now.get(key) for key in pinned} == pinned


def test_files_of_several_comparisons():
    now = surface.comparisons_files()
    for path in RELEASES:
        assert set(json.loads(path.read_bytes()).get("comparisons_files", ())) <= set(now)


def test_exported_files_keep_their_columns_in_place(release, exported):
    now = surface.files(exported)
    for name, columns in release["files"].items():
        assert now[name][: len(columns)] == columns


def test_environment_variables(release):
    assert set(release["variables"]) <= set(surface.variables())


def test_the_hosts_entry_point():
    from shiny import App

    from app import app

    assert isinstance(app, App)
