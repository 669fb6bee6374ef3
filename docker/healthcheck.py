"""Exit with 0 if this container's server is ready. Unlike urllib, http.client uses no proxy."""

import os
import sys
from http.client import HTTPConnection

LOOPBACKS = {"0.0.0.0": "127.0.0.1", "::": "::1"}

host = os.environ.get("BYWAYS_HOST") or "127.0.0.1"
port = int(os.environ.get("BYWAYS_PORT") or 8000)
connection = HTTPConnection(LOOPBACKS.get(host, host), port, timeout=4)
connection.request("GET", "/ready")
sys.exit(connection.getresponse().status != 200)
