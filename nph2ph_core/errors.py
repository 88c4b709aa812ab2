"""The package's errors."""

from .messages import Message


class Nph2phError(ValueError):
    """Input that can't be analysed. The message gives the cause, then the remedy."""

    @property
    def message(self) -> Message:
        """With the options that it names. `str` words it for Python."""
        given = self.args[0] if self.args else None
        return given if isinstance(given, Message) else Message(str(self))


class CannotFitError(Nph2phError):
    """One model can't be fitted. The rest of the analysis goes on."""


class SeparatedError(Nph2phError):
    """The covariates all but decide who has the event when."""
