"""Importing this loads the commands and every kernel, for `forked.py`."""

import os

import app.cli
import app.server  # noqa: F401
import indexer.options  # noqa: F401
from byways.runtime import kernel_cache
from byways.runtime.warm_up import QUERIES, WarmUp

WarmUp([*QUERIES, "indexer.layers"]).finish()
os.register_at_fork(after_in_child=kernel_cache._lock.cache_clear)  # a fork needs locks of its own
