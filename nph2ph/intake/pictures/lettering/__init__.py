"""A picture's lettering, recognised and handed to the code that reads a page's text."""

from .engine import why_not

__all__ = ["why_not"]
