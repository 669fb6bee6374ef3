"""Under overload a worker refuses at once what it has no time for, and answers the rest."""

import asyncio
import json
from collections import Counter

from app import shedding
from app.settings import Settings
from tests.app.test_connections import get, post, reply, serve  # noqa: F401


def turns(monkeypatch, *plans):
    """Each plan is a turn's URLs, the seconds that it takes, and those of quiet after it."""
    now = [0.0]
    monkeypatch.setattr(shedding, "monotonic", lambda: now[0])
    shedder, counts, refusals = shedding.Shedder(Settings()), [], []

    async def run():
        for urls, seconds, quiet in plans:
            refusals.append([shedder.refusal(url, counts.append) for url in urls])
            now[0] += seconds
            for _ in range(3):
                await asyncio.sleep(0)
            now[0] += quiet

    asyncio.run(run())
    return refusals, counts


def test_a_turn_admits_what_the_last_had_time_for_until_it_is_calm(monkeypatch):
    burst = [b"/route"] * 1000
    refusals, counts = turns(
        monkeypatch, (burst, 0.4, 0), (burst, 0.05, 0), (burst, 0.1, 2), (burst, 0, 0)
    )
    assert [each.count(None) for each in refusals] == [1000, 250, 275, 1000]
    assert counts == [750, 725]


def test_a_stall_among_few_requests_sheds_none(monkeypatch):
    _, counts = turns(monkeypatch, ([b"/route"] * 9, 5, 0), ([b"/route"] * 1000, 0, 0))
    assert not counts


def test_a_request_is_shed_in_the_shape_of_its_protocol(monkeypatch):
    last = [b"/health", b"/ready?x", b"/route/v1/car/0,0;1,1", b"/healthy"]
    burst = [b"/route"] * 100
    refusals, _ = turns(monkeypatch, (burst, 9, 0), (burst + last, 0, 0))
    health, ready, osrm, native = refusals[1][100:]
    assert health is ready is None
    assert b"\r\nretry-after: 1\r\n" in osrm
    assert json.loads(osrm.partition(b"\r\n\r\n")[2])["code"] == "Overloaded"
    assert json.loads(native.partition(b"\r\n\r\n")[2])["error"]["code"] == "overloaded"


def test_a_connection_that_was_shed_goes_on(serve):  # noqa: F811
    server = serve()
    clients = [server.send(b"") for _ in range(300)]
    statuses = Counter()
    while not statuses[503]:
        assert statuses[200] < 9000
        for client in clients:
            client.sendall(post(5, 5, "/work/0.003"))
        statuses.update(reply(client)[0] for client in clients)
    assert statuses.keys() == {200, 503}
    for client in clients:
        client.sendall(post(7, 7))
        assert reply(client) == (200, b"7")
