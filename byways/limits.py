"""Where the first release defined `Limits`."""

from byways.api.limits import Limits

__all__ = ["Limits"]
