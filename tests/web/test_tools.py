import httpx

import byways
from tests.web.visit import MARKUP

ACROSS = "from=0,-0.006&to=0.012,-0.006"
"""The ends of the road with the signals."""


def test_route(visit, service):
    user, index = visit().settle(), service.index(None)
    assert user.rows()["signals"][0] < user.rows()["signals"][1]
    assert f"From {MARKUP} to {MARKUP}." in user.text()
    assert "© OpenStreetMap contributors" in user.text(".leaflet-control-attribution")
    user.page.wait_for_function(
        """() => [...document.querySelectorAll("canvas.leaflet-tile")].some((tile) =>
            tile.getContext("2d").getImageData(0, 0, tile.width, tile.height).data.some(Boolean))"""
    )

    before = user.request()["locations"]
    user.drag("Start", user.on_map(0.1, 0.5))
    user.drag("End", user.on_map(0.9, 0.5))
    user.press("signals", "Home", "slider")
    start, end = user.request()["locations"]
    assert [start, end] != before and start[0] < 0.002 and end[0] > 0.01
    assert user.request()["weights"] == {"duration": 1}
    assert user.rows()["distance"][0] == user.rows()["distance"][1]

    user.draw(*(user.on_map(*at) for at in [(0.45, 0.2), (0.55, 0.2), (0.55, 0.8), (0.45, 0.8)]))
    own, fastest = index.route(**user.request()), index.route([start, end])
    assert own.distance > fastest.distance + 500
    assert user.rows()["distance"] == [f"{r.distance / 1000:.3g} km" for r in (own, fastest)]
    _, url, *_, body = user.curls()[0]
    pasted = httpx.post(url, content=body, trust_env=False).json()
    assert pasted["distance"] == own.distance
    assert f"/route by {pasted['method']} in" in user.text("summary")

    user.named("Preset", "combobox").select_option("shortest")
    again = visit(user.settle().address(**{"w.distance": "1"})).settle()
    assert (again.request(), again.rows()) == (user.request(), user.rows())


def test_errors_come_in_words_and_go_again(visit):
    user = visit(f"/#{ACROSS}&avoid=-0.001,-0.005,0.001,-0.005,0,-0.007").settle()
    user.statuses = [422]
    assert user.text("[role=alert]").startswith("A marker lies in the area to avoid")
    assert user.rows() == {}
    user.click("Remove")
    assert (user.text("[role=alert]"), user.rows()["signals"]) == ("", ["0", "3"])
    user.press("duration", "Home", "slider")
    user.press("signals", "Home", "slider")
    assert user.text("[role=alert]").startswith("Every slider is off")


def test_detour_of_one_trip(visit, service):
    user = visit("/#tool=detour").settle()
    assert user.text(".verdict").startswith("Yes")
    user.drag("Area", user.on_map(0.05, 0.08))
    user.press("Detour limit", "Home", "slider")
    assert user.text(".verdict").startswith("No: the detour is past")
    assert not service.index(None).roam(**user.request()).found
    user.press("Detour limit", "End", "slider")
    user.named("Method", "combobox").select_option("sketch")
    assert user.settle().text(".verdict").startswith("Yes")
    assert user.rows()["Limit"][1] == "+200%"
    assert "/roam by sketch in" in user.text("summary")


def test_detours_of_a_fleet(visit, service):
    user = visit("/#tool=detour").settle()
    user.click("A fleet")
    first = user.request()["drivers"]
    user.click("Scatter again")
    assert user.request()["drivers"] != first
    user.press("Drivers' limit", "End", "slider")
    user.page.get_by_title("Rider Eva").click()
    (rider,) = service.index(None).roam_match(**user.settle().request()).riders
    assert user.text(".verdict") == f"{rider.feasible} of 30 drivers can take Eva."
    rows = user.rows()
    assert next(iter(rows)) == f"Driver {rider.matches[0].driver}"
    assert rows["Too far to come in time"] == [str(rider.rejected["max_wait"])]
    assert rows["No free seat"] == [str(rider.rejected["seats"])]
    assert visit(user.address(rider="Eva")).settle().rows() == rows


def test_subgraph(visit, service):
    user, index = visit("/#tool=subgraph").settle(), service.index(None)
    assert list(user.rows()) == ["boundary", "minimal", "hull", "roadpart", "ball"]
    before = user.rows()["boundary"]
    user.draw(*(user.on_map(*at) for at in [(0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9)]))
    assert int(user.rows()["boundary"][0]) > int(before[0])

    asked = len(user.requests)
    user.drag("Start", user.on_map(0.2, 0.3))
    user.press("End", "ArrowDown")
    user.click("hull", "radio")
    assert user.requests[asked:] == []
    state = dict(pair.split("=") for pair in user.address(method="hull")[2:].split("&"))
    ends = [[float(degrees) for degrees in state[end].split(",")] for end in ("from", "to")]
    minutes, seconds = divmod(round(index.route(ends).duration), 60)
    assert f"{minutes} min {seconds} s over " in user.text()
    assert "Guaranteed: " in user.text()
    user.click("minimal", "radio")  # which answers only for junctions
    assert "Not guaranteed by this subgraph. It does not cover A or B." in user.text()
    user.click("hull", "radio")

    with user.page.expect_download() as download:
        user.named("Download hull.byways", "link").click()
    content = download.value.path().read_bytes()
    assert content == index.dps(**user.request())
    assert byways.load_subgraph(content).route(ends).cost == index.route(ends).cost

    user.statuses.append(500)
    user.page.route("**/dps", lambda route: route.fulfill(status=500))
    user.draw(*(user.on_map(*at) for at in [(0.4, 0.4), (0.6, 0.4), (0.6, 0.6)]))
    user.press("End", "ArrowUp")
    assert user.text(".error") and "Guaranteed: " in user.text()


def test_nearby(visit, service):
    user, index = visit("/#tool=nearby").settle(), service.index(None)
    assert next(iter(user.rows())) == f"1. {MARKUP}"
    user.page.locator(".marker", has_text="1").hover(force=True)
    assert user.text(".leaflet-tooltip") == MARKUP

    land = user.page.locator(".leaflet-land-pane path")
    user.press("Time", "Home", "slider")
    small = land.first.bounding_box()["width"]
    user.press("Time", "End", "slider")
    assert land.count() == 3 and land.first.bounding_box()["width"] > 2 * small
    assert user.request()["costs"] == [1200, 2400, 3600]

    user.drag("Start", user.on_map(0.15, 0.15))
    user.named("Direction", "combobox").select_option("inward")
    user.press("How many", "Home", "slider")
    (place,) = index.places_nearest(**user.request(1)).places
    assert (user.request()["direction"], user.request(1)["direction"]) == ("inward", "from")
    assert user.rows() == {"1. Far": [f"{round(place.cost)} s"]}
