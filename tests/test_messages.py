"""A message is a fact with remedies, which are worded for where it is shown."""

import copy
import json
import pickle
import re
from dataclasses import replace
from html import unescape

import pytest
from htmltools import TagList

import nph2ph
from nph2ph.cli import main
from nph2ph.intake.choices import Choices
from nph2ph.report.words.controls import LABELS, in_words
from nph2ph.report.writers.html import linked
from nph2ph.saved.messages import restored, stored
from nph2ph.saved.migration import _as_a_fact
from nph2ph.web.views.reading_card import refusal
from nph2ph.web.views.reading_fields import Fields
from nph2ph.web.workers.planning import Fit
from nph2ph.web.workers.proposing import read_table
from nph2ph.web.workers.saving import saved_file
from nph2ph_core.messages import Message, as_message, remedy, typed
from nph2ph_core.options import Options
from nph2ph_core.style import Style
from tests.support import frame_of, shared, shared_cases, simulated

FLAG, KEYWORD = re.compile(r"(?<![\w-])--[a-z]"), re.compile(r"\w=(…|'|\[)")
AWKWARD = [
    case
    for folder in ("inputs", "tables", "columns")
    for case in shared_cases(
        f"{folder}/cases.json",
        lambda cases, at=folder: {c["file"]: f"{at}/{c['file']}" for c in cases}.items(),
    )
]


def facts(texts):
    return [(str(m), m.kind, m.parts, m.on_page) for m in map(as_message, texts)]


def visible(html):
    return unescape(re.sub("<[^>]*>", "", str(html)))


@pytest.mark.parametrize("name", AWKWARD)
def test_no_flag_is_shown_in_python_or_on_the_page(name):
    path = shared(name)
    try:
        trial = nph2ph.read_trial(path)
        in_python = repr(trial) + visible(trial._repr_html_().partition("</style>")[2])
    except nph2ph.Nph2phError as error:
        in_python = str(error)
    assert not FLAG.search(in_python)

    reading = read_table(path.name, path.read_bytes(), Choices(), "open")
    said = [*reading.found.alerts]
    if reading.trial:
        said += [*reading.trial.source.warnings, *reading.trial.source.notes]
    problem = refusal(reading.problem) if reading.problem else None
    html = str(TagList(*Fields(reading).placed(), problem, *map(linked, said)))
    assert not FLAG.search(visible(html)) and not KEYWORD.search(visible(html))
    for option in re.findall(r'data-remedy="(\w+)"', html):
        assert option in LABELS
        assert option == "cluster" or f'id="choice-{option}"' in html
    assert facts(restored(json.loads(json.dumps(stored(said))))) == facts(said)
    for choice, objections in reading.found.against.items():  # nothing is said twice at a field
        asked = [question.text for question in reading.questions if question.choice == choice]
        assert not any(objection in text for objection in objections for text in asked)


def test_one_remedy_in_three_places_and_a_column_that_looks_like_a_flag(tmp_path, capsys):
    frame = frame_of(simulated()).rename(columns={"event": "--time"})
    frame.loc[:20, "--time"] = 2
    frame.to_csv(path := tmp_path / "trial.csv", index=False)
    trial = nph2ph.read_trial(path, event="--time", event_value=1)
    (warning,) = trial.source.warnings
    assert warning.remedies == {"competing"}
    assert "competing=2" in warning and "competing=2" in repr(nph2ph.analyze(trial))
    assert nph2ph.read_trial(path, event="--time", event_value=1, competing=2).competing.any()
    page = str(linked(warning))
    assert re.search('<a [^>]*data-remedy="competing"[^>]*>Competes with it</a>', page)
    for more in ([], ["--json"]):
        main(["analyze", str(path), "--event=--time", "--event-value=1", "--bootstrap=0", *more])
        out = " ".join(capsys.readouterr().out.split())
        assert "--competing 2" in out and "competing=" not in out
    assert "competing=2" in repr(trial)  # the command has left no trace
    for text in (warning, typed(warning, "terminal"), page, in_words(warning)):
        assert "“--time”" in text


def test_a_message_is_a_string_that_keeps_its_facts():
    inner = Message("Give ", remedy("missing", "9999", "-1"), on_page=[remedy("missing")])
    message = Message("Odd. ", inner, ".", kind="doubt")
    assert message == "Odd. Give missing=[9999, '-1']."
    assert typed(message, "terminal") == "Odd. Give --missing 9999 --missing=-1."
    assert in_words(message) == "Odd. “Times that mean not known”."
    error = pickle.loads(pickle.dumps(nph2ph.Nph2phError(message)))
    assert facts([error.message, copy.deepcopy(message)]) == facts([message] * 2)
    assert str(error) == message


def test_a_saved_warning_acts_by_its_kind_and_not_by_its_words(tmp_path):
    data = frame_of(simulated(), ("A", "B")).to_csv(index=False).encode()
    trial = read_table("trial.csv", data, Choices(), "confirmed").trial
    guess = Message("Reworded, see ", remedy("control"), kind="guessed_control")
    other = "The control arm's curve was misread."
    trial = replace(trial, source=replace(trial.source, warnings=(guess, other)))
    fit = Fit(trial, Options(), Style())
    saved = saved_file({"main": ("figure.png", b"")}, data, fit, Choices(), 0, {})
    (path := tmp_path / "saved.nph2ph").write_bytes(saved)
    assert facts(nph2ph.read_trial(path).source.warnings[:2]) == facts([guess, other])
    chosen = nph2ph.read_trial(path, control="B").source.warnings
    assert other in chosen and guess not in chosen


@pytest.mark.parametrize(
    ("old", "kind", "python"),
    [
        ("That “A” is the control arm is only a guess. Check.", "guessed_control", None),
        (
            "Make “(--id)” the cluster (--cluster).",
            "remark",
            "Make “(--id)” the cluster (cluster=…).",
        ),
        ("It is odd. Check --time and --event.", "remark", "It is odd. Check time=… and event=…."),
        (
            "Which? Assumed: x. Answer with --start (in Python, start=): “a”; or --origin 'a b' (No).",
            "doubt",
            "Which? Assumed: x. Answer with start=…: “a”; or origin='a b' (No).",
        ),
    ],
)
def test_the_sentences_of_an_old_file_become_facts(old, kind, python):
    fact = _as_a_fact(Message(old))
    assert (fact.kind, fact) == (kind, python or old)
    assert typed(fact, "terminal") == old.replace(" (in Python, start=)", "")
    assert not FLAG.search(in_words(fact).replace("“(--id)”", ""))


def test_an_option_that_is_shown_as_a_time_is_declared_one():
    for option in (Options.options() | Style.options()).values():
        assert (option.holds == "time") == bool(re.match("TIME|T1|SPACING", option.metavar or ""))
