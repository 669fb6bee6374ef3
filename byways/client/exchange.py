"""One call of a client: its request, and what to do about each outcome. It does no I/O."""

import random
from collections.abc import Mapping
from typing import Any

import httpx
import numpy as np

from byways.api.replies import Download, Reply
from byways.client.codec import decode, encode
from byways.client.errors import UnavailableError, breakdown, refusal
from byways.errors import BywaysError

_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 8.0
_LONGEST_WAIT = 60.0
"""A server that asks for more gets no retry, and the caller decides."""


class Exchange:
    def __init__(
        self, verb: str, path: str, arguments: Mapping[str, Any], kind: type[Reply], retries: int
    ) -> None:
        given = {name: value for name, value in arguments.items() if value is not None}
        self.request: dict[str, Any] = {"method": verb, "url": path}
        """The keywords for httpx."""
        if verb == "GET":
            texts = {name: ",".join(map(str, np.ravel(value))) for name, value in given.items()}
            self.request["params"] = texts
        else:
            self.request |= {
                "content": encode(given),
                "headers": {"Content-Type": "application/json"},
            }
        self._kind, self._retries, self._pause = kind, retries, _FIRST_PAUSE

    def settle(self, outcome: httpx.Response | httpx.RequestError) -> Reply | Download | float:
        """The reply, or the seconds to wait before trying again. Any other outcome is raised.

        No query changes anything, so each is safe to repeat. But one that timed out is still
        running on the server, and repeating it would only add to the load.
        """
        error: BywaysError
        if isinstance(outcome, httpx.RequestError):
            error = breakdown(outcome)
            may_pass = isinstance(
                outcome, (httpx.NetworkError, httpx.ConnectTimeout, httpx.RemoteProtocolError)
            )
        elif outcome.is_success:
            return decode(outcome, self._kind)
        else:
            error = refusal(outcome)
            may_pass = isinstance(error, UnavailableError)
        asked = getattr(error, "retry_after", None) or 0.0
        if not may_pass or self._retries <= 0 or asked > _LONGEST_WAIT:
            raise error
        # The random part keeps clients that were refused together from coming back together.
        wait = asked + self._pause * random.uniform(0.5, 1)
        self._retries, self._pause = self._retries - 1, min(2 * self._pause, _LONGEST_PAUSE)
        return wait
