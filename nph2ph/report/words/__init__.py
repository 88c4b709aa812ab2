"""All that is said of an analysis: the answer, cautions, methods and commands."""
