"""A hash of all the source that a kernel may be compiled from."""

import hashlib
import re
from functools import cache
from itertools import accumulate
from pathlib import Path

import numba

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("byways", "indexer", "benchmarks")
# Parsing the modules with `ast` would add about half a second to each start.
_IMPORT = re.compile(r"\n[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*|.*)")
_NEVER_RUN = re.compile(r"#.*|\\\n|\nif TYPE_CHECKING:(?:\n[ \t].*|\n(?=\n))*")


@cache
def stamp(source: Path) -> bytes:
    """Hash a module, all of our modules that it leads to, and numba's bounds-check setting."""
    reached = {source}
    waiting = [source]
    while waiting:
        new = _scan(waiting.pop())[1] - reached
        reached |= new
        waiting += new
    digests = sorted(_scan(path)[0] for path in reached)
    return hashlib.sha256(b"".join(digests) + bytes([bool(numba.config.BOUNDSCHECK)])).digest()


@cache
def _scan(source: Path) -> tuple[bytes, set[Path]]:
    """A module's hash, and the files of ours from which its imports take anything."""
    content = source.read_bytes()
    files: set[Path | None] = set()
    for origin, listed in _IMPORT.findall(_NEVER_RUN.sub("", "\n" + content.decode())):
        names = [item.split()[0] for item in listed.strip("(").split(",") if item.strip()]
        if origin.startswith("."):
            dots = len(origin) - len(origin.lstrip("."))
            package = source.parents[dots - 1].relative_to(_ROOT).parts
            origin = ".".join([*package, origin[dots:]]).rstrip(".")
        for name in names:
            if not origin:  # `import a.b` binds `a`, and so gives the names of both
                files.update(map(_file, accumulate(name.split("."), "{}.{}".format)))
            elif (home := _file(origin)) and home.name != "__init__.py":
                files.add(home)
            else:
                files.add(_file(f"{origin}.{name}") or home)
    return hashlib.sha256(content).digest(), {file for file in files if file}


@cache
def _file(module: str) -> Path | None:
    """The source of a module or a package, if it is one of ours."""
    parts = module.split(".")
    if parts[0] not in _PACKAGES:
        return None
    path = _ROOT.joinpath(*parts)
    return next(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")), None)
