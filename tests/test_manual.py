"""Every example in the README and the manual, run on Helsinki, and the replies that are shown.

CONTRIBUTING.md says what each kind of block means.
"""

import gzip
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path

import httpx
import pytest

import byways
from app.explorer.reference import reference
from byways.errors import SourceError
from byways.store.read import current_name
from indexer.demo import fetch_city
from tests.support.forked import start_command
from tests.support.networks import write_dimacs
from tests.support.server import free_port, serving, until
from tests.support.shown import mended

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*) ?(.*?)\n(.*?)^```", re.DOTALL | re.MULTILINE)
ADDRESS = "http://127.0.0.1:8000"
NOT_RUN_HERE = {"text", "console", "sql"}
"""Diagrams; installation; and what `indexer/test_export.py` runs."""
REPLIES = {"jsonc", "output"}


def read(page):
    return page.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The README's first command, less the installation."""
    cache = tmp_path_factory.mktemp("cache")
    try:
        fetch_city(cache / "byways" / "demo")
    except SourceError as error:
        pytest.skip(str(error))
    with serving("demo", env=os.environ | {"XDG_CACHE_HOME": str(cache)}) as client:
        yield str(client.base_url).rstrip("/"), cache / "byways" / "demo"


@pytest.fixture(scope="module")
def stand_ins(demo, tmp_path_factory):
    """The files that the manual's reader is taken to have."""
    _, city = demo
    folder = tmp_path_factory.mktemp("files")
    shutil.copy(city / "Helsinki.osm.pbf", folder / "city.osm.pbf")
    shutil.copy(ROOT / "app" / "web" / "subgraph.mjs", folder)
    write_dimacs(folder, [(1, 2, 5, 7), (2, 1, 5, 7)])
    for name, small in (("NY.co.gz", "x.co"), ("NY-t.gr.gz", "t.gr"), ("NY-d.gr.gz", "d.gr")):
        (folder / name).write_bytes(gzip.compress((folder / small).read_bytes()))
    fixes = (f"{n},24.9414,60.171\n{n},24.952,60.1675\n" for n in range(6))
    (folder / "traces.csv.gz").write_bytes(
        gzip.compress("".join(["trace,lon,lat\n", *fixes]).encode())
    )
    drive = byways.open(city / "index").route([[24.9414, 60.171], [24.952, 60.1675]])
    points = enumerate(drive.geometry["coordinates"])
    fixes = (f"van,{1893996000 + 4 * i},{lon},{lat}\n" for i, (lon, lat) in points)
    (folder / "fleet.csv").write_text("".join(["trace,time,lon,lat\n", *fixes]))
    return folder


class Reader(ExitStack):
    """Someone who follows a page from the top. Requests go to the demo until it starts a server."""

    def __init__(self, url):
        super().__init__()
        self.url = url
        self.client = self.enter_context(httpx.Client(timeout=120, trust_env=False))
        self.server = self.enter_context(ExitStack())
        self.served = []
        self.variables = {}

    def follow(self, kind, name, text):
        """Do what a block says, and return what that prints."""
        if kind == "sh":
            lines = re.findall(r"(?:'[^']*'|\\\n|.)+", text)
            return "".join(self.shell(line.replace("\\\n", " ")) for line in lines)
        text = text.replace(ADDRESS, self.url)
        if kind == "http":
            return self.request(*text.split(maxsplit=2))
        if kind == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(text, self.variables)
            return printed.getvalue()
        if kind == "js":
            return self.node(text)
        if kind in ("csv", "toml", "json"):
            Path(name).write_text(text, encoding="utf-8")
        else:
            assert kind in NOT_RUN_HERE
        return None

    def request(self, verb, path, body=""):
        reply = self.client.request(verb, self.url + path, content=body)
        status = "" if reply.is_success else f"// {reply.status_code}\n"
        return status + reply.text

    def shell(self, line):
        line = line.rpartition("&& .venv/bin/")[2]
        command = re.fullmatch(r"((?:\w+=\S+ )*)byways (.*)", line)
        if command is None:
            programs = f'python() {{ {shlex.quote(sys.executable)} "$@"; }}; '
            programs += "curl() { command curl --fail --silent --noproxy '*' \"$@\"; }; "
            return self.program("bash", "-c", programs + line.replace(ADDRESS, self.url))
        variables = dict(each.split("=", 1) for each in command[1].split())
        arguments = shlex.split(command[2], comments=True)
        if arguments == ["demo"]:  # which is running
            return ""
        if arguments[0] == "serve":
            return self.serve(arguments, variables)
        log = Path("command.log")
        process = start_command(arguments, log, variables)
        process.join()
        assert process.exitcode == 0, (line, read(log))
        if self.served:
            until(self.is_up_to_date)
        return read(log)

    def serve(self, arguments, variables):
        self.server.close()
        port = free_port()
        log = Path("server.log")
        process = start_command([*arguments, "--port", str(port)], log, variables)
        self.server.callback(process.join)
        self.server.callback(process.terminate)
        self.url = f"http://127.0.0.1:{port}"
        self.served = [Path(each) for each in arguments if Path(each, "CURRENT").exists()]
        until(lambda: not process.is_alive() or self.is_up_to_date(), 120)
        assert process.is_alive(), read(log)
        return ""

    def is_up_to_date(self):
        try:
            ready = self.client.get(f"{self.url}/ready")
        except httpx.TransportError:
            return False
        return ready.is_success and all(current_name(each) in ready.text for each in self.served)

    def node(self, text):
        if not shutil.which("node"):
            pytest.skip("needs Node.js")
        response = 'import fs from "fs";'
        response += 'const response = new Response(fs.readFileSync("centre.byways"));'
        Path("example.mjs").write_text(f"{response}\n{text}")
        return self.program("node", "example.mjs")

    def program(self, *arguments):
        variables = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(arguments, capture_output=True, text=True, env=variables)
        assert done.returncode == 0, (arguments, done.stderr)
        return done.stdout


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("curl"), reason="needs Linux and curl"
)
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {kind for kind, *_ in BLOCK.findall(read(page))} - NOT_RUN_HERE],
    ids=lambda page: page.name,
)
def test_examples(page, demo, stand_ins, tmp_path, monkeypatch):
    url, city = demo
    monkeypatch.chdir(tmp_path)
    shutil.copytree(stand_ins, tmp_path, dirs_exist_ok=True)
    if not page.stem.endswith("guide") and page.name != "README.md":  # which build their own
        shutil.copytree(city / "index", "city")
    text = read(page)
    blocks = list(BLOCK.finditer(text))
    true_text = ""
    copied = 0
    with Reader(url) as reader:
        for block, after in zip(blocks, [*blocks[1:], None], strict=True):
            if block[1] in REPLIES:
                assert copied == block.end(3), f"no example comes before this:\n{block[3]}"
                continue
            given = reader.follow(*block.groups())
            if after is None or after[1] not in REPLIES:
                assert block[1] != "http", f"this shows no reply:\n{block[3]}"
            elif given is not None:
                true_text += text[copied : after.start(3)] + mended(after[1], after[3], given)
                copied = after.end(3)
    true_text += text[copied:]
    if os.environ.get("BYWAYS_REFRESH_MANUAL"):
        page.write_text(true_text, encoding="utf-8")
    assert read(page) == true_text, "If the new replies are right, set BYWAYS_REFRESH_MANUAL=1."


@pytest.mark.parametrize(
    ("kind", "shown", "given", "is_true"),
    [
        ("jsonc", '{"a": [1, ...], "b": ..., ...}', '{"b": [], "a": [1, 2], "c": 3}', True),
        ("jsonc", '{"a": 1, ...}', '{"a": 2}', False),
        ("jsonc", '{"a": ..., ...}', '{"b": {"a": 1}}', False),
        ("jsonc", '{"a": 1}', '{"a": 1, "b": 2}', False),
        ("jsonc", "[1, 2, ...]", "[1]", False),
        ("jsonc", "[1]", "[1, 1]", False),
        ("jsonc", "{...}", '// 422\n{"error": 1}', False),
        ("output", "Published ... now.\n", "Published 000002 now.\n", True),
        ("output", "12 s\n", "13 s\n", False),
        ("output", "", "13 s\n", False),
    ],
)
def test_only_a_true_reply_passes(kind, shown, given, is_true):
    better = mended(kind, shown, given)
    assert (better == shown) == is_true
    assert mended(kind, better, given) == better


def test_the_reference_is_fresh():
    assert read(ROOT / "docs" / "reference.md") == reference(), (
        "Make it anew: python -m app.explorer.reference > docs/reference.md"
    )


def links(page):
    prose = BLOCK.sub("", read(page))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", read(page)), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = [
        f"{target.name}#{anchor}"
        for target, anchor in set(links(page))
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_readme_lists_every_page():
    listed = {target for target, _ in links(PAGES[0])}
    assert {page.resolve() for page in PAGES[1:]} <= listed
