"""Warnings, which say what to do. A note only says what was assumed."""

import warnings

from byways.source_warning import SourceWarning


def warn(message: str) -> None:
    warnings.warn(message, SourceWarning, stacklevel=2)
