"""Every error that Byways raises on purpose."""


class BywaysError(Exception):
    """A failure with a stable `code`, a `message` for people, and the `field` at fault."""

    code = "error"

    def __init__(self, message: str, *, field: str | None = None, code: str | None = None) -> None:
        super().__init__(f"{field}: {message}" if field else message)
        self.message = str(self)
        self.field = field
        if code is not None:
            self.code = code


class RequestError(BywaysError, ValueError):
    """The request cannot be answered as it stands."""

    code = "invalid_request"


class NoRouteError(BywaysError):
    """No road leads from one location to the next."""

    code = "no_route"


class LimitError(BywaysError):
    """The request is past one of the index's `Limits`."""

    code = "too_large"


class BadIndexError(BywaysError):
    """The index is missing, damaged, of a newer format, or cannot be written."""

    code = "bad_index"


class SourceError(BywaysError):
    """A file given to the indexer cannot be read."""

    code = "bad_source"
