"""The warning of a build."""


class SourceWarning(UserWarning):
    """A source was read, but probably does not mean what it was taken to mean."""
