"""What `/dps` adds to a reply, since it is kept: a media type, an ETag and compression."""

import gzip
import hashlib
import re
from collections.abc import Callable, Mapping
from importlib.metadata import version

from fastapi import Response

from byways.api.replies import Answer, Download

MEDIA_TYPES = {"geojson": "application/geo+json", "binary": "application/octet-stream"}
_RELEASE = version("byways")
_WORTH_PACKING = 1000


def download(
    ask: Callable[[], Answer | Download],
    encode: Callable[[Answer], bytes],
    edition: str,
    body: bytes,
    headers: Mapping[str, str],
) -> Response:
    """The ETag is of the request and the roads' edition, so an unchanged subgraph costs no search.

    It is weak, since workers may differ in which of equally good paths they take.
    """
    asked = f"{_RELEASE} {edition} ".encode() + body
    tag = f'"{hashlib.sha256(asked).hexdigest()[:32]}"'
    said = {"ETag": f"W/{tag}", "Vary": "Accept-Encoding"}
    if tag in headers.get("if-none-match", ""):
        return Response(status_code=304, headers=said)
    answer = ask()
    said |= {"Byways-Method": answer.method, "Byways-Index": answer.index}
    if isinstance(answer, Download):
        return Response(answer, 200, said, MEDIA_TYPES["binary"])
    content = encode(answer)
    if len(content) > _WORTH_PACKING and _takes_gzip(headers.get("accept-encoding", "")):
        content = gzip.compress(content, 3, mtime=0)
        said["Content-Encoding"] = "gzip"
    return Response(
        content, 200, said, MEDIA_TYPES["geojson"] if "type" in answer else "application/json"
    )


def _takes_gzip(accepted: str) -> bool:
    codings = accepted.lower().replace(" ", "").split(",")
    return any(re.fullmatch(r"gzip(;q=(1|0\.0*[1-9]).*)?", coding) for coding in codings)
