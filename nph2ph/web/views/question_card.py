"""What stands between a file and its answer: a question to answer, or a refusal."""

from htmltools import Tag, tags

from nph2ph.intake.choices import Choices, QuestionError
from nph2ph.web.choosing import NONE
from nph2ph.web.workers.errors import ServerError
from nph2ph.web.workers.reading import Reading
from nph2ph_core.errors import Nph2phError

from . import controls
from .data_tab import preview


def obstacle(error: Nph2phError, table: Reading | None, choices: Choices) -> Tag:
    return tags.div(
        _question(error)
        if isinstance(error, QuestionError)
        else _refusal(error, bool(choices.flags())),
        preview(table, 8) if table and table.preview else None,
        class_="asking",
    )


def _question(question: QuestionError) -> Tag:
    several = question.choice == "event_value" and len(question.options) > 2
    captions = {value or NONE: caption for value, caption in question.options.items()}
    guess = () if question.guess is None else [question.guess or NONE]
    options = controls.ticks("reply", captions, guess, "checkbox" if several else "radio")
    return tags.form(
        tags.fieldset(tags.legend(question.text), tags.div(options, class_="ticks")),
        tags.button("Continue", type="button", class_="btn btn-primary btn-sm", data_reply=""),
        data_name=question.choice,
        class_="question",
    )


def _refusal(problem: Nph2phError, has_choices: bool) -> Tag:
    retry = isinstance(problem, ServerError)
    return tags.div(
        tags.p(
            tags.strong("Not done." if retry else "This file can't be analysed."), f" {problem}"
        ),
        controls.button("Try again", "retry") if retry else None,
        controls.button("Undo my choices", "reset") if has_choices else None,
        class_="problem",
        role="alert",
    )
