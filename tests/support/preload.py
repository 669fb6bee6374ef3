"""Importing this loads the commands and every kernel, for `forked.py`."""

import app.cli
import app.server  # noqa: F401
import indexer.options  # noqa: F401
from byways.runtime.warm_up import QUERIES, WarmUp

WarmUp([*QUERIES, "indexer.layers"]).finish()
