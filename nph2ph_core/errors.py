"""The package's errors."""


class Nph2phError(ValueError):
    """Input that can't be analysed. The message gives the cause, then the remedy."""


class CannotFitError(Nph2phError):
    """One model can't be fitted. The rest of the analysis goes on."""


class SeparatedError(Nph2phError):
    """The covariates all but decide who has the event when."""
