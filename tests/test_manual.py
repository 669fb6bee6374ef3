"""Every example in the README and the manual, run on the demo."""

import gzip
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import TypeAdapter

import byways
from byways.api.queries.dps import DpsAnswer
from byways.errors import SourceError
from indexer.demo import fetch_city
from tests.support.networks import write_dimacs
from tests.support.reference import subgraph_costs
from tests.support.server import COMMAND, serving

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
ADDRESS = "http://127.0.0.1:8000"
NOT_RUN_HERE = {"text", "console", "sql"}
"""Output and diagrams; installation; and what `indexer/test_export.py` runs."""


def blocks(page):
    return re.findall(
        r"^```(\w*) ?(.*?)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The README's first command, less the installation."""
    cache = tmp_path_factory.mktemp("cache")
    try:
        fetch_city(cache / "byways" / "demo")
    except SourceError as error:
        pytest.skip(str(error))
    with serving("demo", env=os.environ | {"XDG_CACHE_HOME": str(cache)}) as client:
        yield client, cache / "byways" / "demo"


def stand_ins(folder, city):
    """The files that the manual's reader is taken to have."""
    shutil.copy(city / "Helsinki.osm.pbf", folder / "city.osm.pbf")
    shutil.copytree(city / "index", folder / "city")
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


def run_line(line):
    line = line.rpartition("&& .venv/bin/")[2]
    if line == "byways demo":
        return
    settings, is_server, arguments = line.partition("byways serve")
    if is_server:
        given = dict(each.split("=") for each in settings.split())
        with serving("serve", *shlex.split(arguments), env=os.environ | given) as client:
            assert client.get("/ready").status_code == 200
        return
    programs = {
        "byways": shlex.join(COMMAND),
        "python": shlex.quote(sys.executable),
        "curl": "command curl --fail --silent --noproxy '*'",
    }
    script = "".join(f'{name}() {{ {run} "$@"; }}; ' for name, run in programs.items()) + line
    done = subprocess.run(
        ["bash", "-c", script],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )
    assert done.returncode == 0, (line, done.stderr)


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("curl"), reason="needs Linux and curl"
)
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {kind for kind, *_ in blocks(page)} - NOT_RUN_HERE],
    ids=lambda page: page.name,
)
def test_examples(page, demo, tmp_path, monkeypatch):
    client, city = demo
    monkeypatch.chdir(tmp_path)
    stand_ins(tmp_path, city)
    for kind, name, text in blocks(page):
        text = text.replace(ADDRESS, str(client.base_url).rstrip("/"))
        if kind in ("csv", "toml"):
            Path(name).write_text(text, encoding="utf-8")
        elif kind == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                run_line(line)
        elif kind == "python":
            exec(text, {})
        elif kind == "http":
            method, path, body = f"{text} .".split(maxsplit=2)
            reply = client.request(method, path, content=body[:-1].strip())
            assert reply.status_code == 200, reply.text
            assert reply.json().get("found", True)
        elif kind == "json":  # the one reply that is shown
            TypeAdapter(DpsAnswer).validate_json(text)
            assert subgraph_costs(json.loads(text)).tolist() == [[31.5]]
        elif kind == "js":
            if shutil.which("node"):
                response = 'import fs from "fs";'
                response += 'const response = new Response(fs.readFileSync("centre.byways"));'
                Path("example.mjs").write_text(f"{response}\n{text}\nif (!(cost > 0)) throw cost;")
                subprocess.run(["node", "example.mjs"], check=True)
        else:
            assert kind in NOT_RUN_HERE


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
