"""Where a server will listen."""

import socket

from byways.errors import BywaysError


def check_address(host: str, port: int) -> None:
    """Fail now, and not after a build."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        message = f"cannot listen on {host}:{port}: {error.strerror}. Try another --port."
        raise BywaysError(message) from None
