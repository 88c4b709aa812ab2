"""One message for all that a file leaves open, which ends in the call with our best guesses."""

from collections.abc import Sequence

from nph2ph.intake.choices import Choices, QuestionError, quoted
from nph2ph_core.messages import Message, concatenated


class UnsettledError(QuestionError):
    """The first question, with all the `points` that are open.

    `choices` are the user's own and our guesses. `source` is the call's first argument.
    """

    second_is_a_frame = False

    def __init__(
        self, first: QuestionError, points: Sequence[str], choices: Choices, source: str
    ) -> None:
        super().__init__(first.text, first.choice, first.options)
        self.args = first, points, choices, source
        self.points, self.choices, self.source = points, choices, source

    def ending_in(self, call: str) -> Message:
        points = self.points
        if len(points) > 1:
            numbered = (
                Message(f"{number}. ", point) for number, point in enumerate(points, start=1)
            )
            points = [f"{len(points)} things are open.", *numbered]
        return concatenated("\n", [*points, "With our best guesses, to check and then run:", call])

    @property
    def message(self) -> Message:
        keywords = [
            f"{name}={list(value) if isinstance(value, tuple) else value!r}"
            for name in Choices.options()
            if (value := getattr(self.choices, name)) != getattr(Choices, name)
        ]
        if self.second_is_a_frame:
            keywords = ["join=second" if k.startswith("join=") else k for k in keywords]
        return self.ending_in(f"nph2ph.read_trial({', '.join([self.source, *keywords])})")


def reading_line(settled: dict[str, object]) -> str:
    """The reading in one line."""

    def named(name: str) -> str:
        value = settled[name]
        return " or ".join(map(quoted, value)) if isinstance(value, tuple) else quoted(str(value))

    parts = [f"time {named('time')}"]
    if settled.get("origin"):
        parts[0] += f" from {named('origin')}"
    if settled.get("event"):
        meaning = f" with {named('event_value')} as the event" if settled.get("event_value") else ""
        parts.append(f"status {named('event')}{meaning}")
    parts.append(f"arm {named('arm')}, {named('treated')} against {named('control')}")
    return f"Read as: {'; '.join(parts)}."


def points_of(asked: Sequence[QuestionError], doubts: Sequence[QuestionError]) -> list[str]:
    """Each choice once: a doubt may repeat what was asked."""
    points: list[str] = [question.message for question in asked]
    choices = {question.choice for question in asked}
    return points + [doubt.warning for doubt in doubts if doubt.choice not in choices]
