"""The public functions: one module for each step of the product."""


class ExportWarning(UserWarning):
    """The folder holds files that could pass for this export's."""
