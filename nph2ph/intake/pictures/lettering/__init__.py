"""The words in a picture, recognised offline."""

from .engine import why_not

__all__ = ["why_not"]
