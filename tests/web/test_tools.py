"""The Detour, Subgraph and Nearby tools."""

import byways
from tests.web.visit import MARKUP, in_words

TRIP = "tool=detour&from=0,0&to=0.012,0&area=0.006,-0.004&radius=10"


def test_detour_of_one_trip(visit, index, size):
    user = visit("tool=detour", size=size)
    assert user.text(".verdict").startswith("Yes") and user.rows()["By the circle"][1] != "+0%"
    user.page.mouse.click(*user.on_map(0.5, 0.9))  # clear of the credits
    user.click("Call here")
    assert user.request()["area"]["center"][1] < -0.01
    user.drag("Area", user.on_map(0.05, 0.15))
    user.press("Radius", "ArrowRight", "slider")
    assert user.request()["area"]["radius"] == 150
    user.press("Detour limit", "Home", "slider")
    assert user.text(".verdict") == "No: it is past the limit"
    assert not index.roam(**user.request()).found
    user.press("Detour limit", "End", "slider")
    user.select("Method", "sketch")
    assert user.text(".verdict").startswith("Yes")
    assert user.rows()["Limit"][1] == "+200%"
    assert "/roam by sketch in" in user.text(".calls summary")


def test_a_no_never_stands_beside_equal_figures(visit, index):
    area = {"center": [0.006, -0.004], "radius": 10}
    least = index.roam([0, 0], [0.012, 0], area, {"extra": 1e6})
    ratio = least.route.cost / least.direct_cost - 1
    user = visit(f"{TRIP}&limit={ratio - 1e-4}")
    assert user.text(".verdict").startswith("No")
    for over, limit in zip(user.rows()["By the circle"], user.rows()["Limit"], strict=True):
        assert float(over.strip("+%s ")) > float(limit.strip("+%s "))


def test_detours_of_a_fleet(visit, index, size):
    user = visit("tool=detour&mode=fleet", size=size)
    user.press("Drivers' limit", "End", "slider")
    user.page.get_by_title("Rider Eva").dispatch_event("click")
    (rider,) = index.roam_match(**user.settle().request()).riders
    assert user.text(".verdict") == f"{rider.feasible} of 30 drivers can take Eva"
    rows = user.rows()
    assert next(iter(rows)) == f"Driver {rider.matches[0].driver}"
    assert rows["No free seat"] == [str(rider.rejected["seats"])]
    assert (user.count(".dot"), user.count(".tether")) == (30, rider.feasible)
    lines = user.count(".leaflet-overlay-pane path")
    user.page.locator(".marker").get_by_text("6", exact=True).dispatch_event("mouseover")  # is full
    assert user.count(".leaflet-overlay-pane path") > lines

    user.named("Longest wait", "slider").focus()
    user.page.locator("#panel").evaluate("(panel) => panel.scrollTo(0, panel.scrollHeight)")
    button = user.centre("Scatter again")
    user.page.keyboard.press("Home")
    assert len(user.settle().rows()) < len(rows) and user.centre("Scatter again") == button

    user.page.mouse.dblclick(*user.on_map(0.99, 0.5))  # which zooms in on the east
    user.click("Scatter again")
    riders = user.page.get_by_title("Rider ").all()
    assert len(riders) == 5 and all(map(user.has_on_map, riders))
    assert min(driver["location"][0] for driver in user.request()["drivers"]) > 0.003


def test_three_digits_fit_their_marker_and_a_click_moves_a_rider(visit):
    user = visit("tool=detour&mode=fleet&drivers=50&view=-0.008,-0.02,0.02,0.008")
    user.press("Drivers", "ArrowRight", "slider")
    marker = user.page.locator(".marker", has_text="100")
    assert marker.evaluate("(e) => e.firstChild.offsetWidth <= e.clientWidth")
    user.click("Ben")
    # Beside the roads, where no driver's marker takes the click.
    for offer, share in (("Pick up here", 0.23), ("Drop off here", 0.77)):
        user.page.mouse.click(*user.on_map(share, 0.5))
        user.click(offer)
    (rider,) = user.request()["riders"]
    assert rider["id"] == "Ben" and rider["pickup"][0] < 0.001 and rider["dropoff"][0] > 0.011


def test_a_plan_and_its_timetable(visit, index, size):
    user = visit("tool=detour&mode=plan", size=size)
    user.press("Vans", "ArrowLeft", "slider")
    user.press("Riders", "End", "slider")
    user.press("Seats", "ArrowLeft", "slider")
    wait = user.request()["riders"][0]["max_wait"]
    user.press("Longest wait", "ArrowLeft", "slider")
    request = user.request()
    assert request["riders"][0]["max_wait"] < wait
    assert [driver["capacity"] for driver in request["drivers"]] == [2, 2]
    reply = index.roam_plan(**request)
    assert user.text(".verdict") == f"{20 - len(reply.unserved)} of 20 riders get a ride"
    user.page.get_by_title("Van 1").dispatch_event("click")
    assert user.settle().text("#panel .result [aria-pressed=true]") == "Van 1"
    user.page.locator("#panel").get_by_role("button", name="Van 2").click()
    user.settle()
    plan = reply.plans[1]
    rows = list(user.rows().items())
    timetable = rows[: len(plan.stops)]
    assert timetable[0][0] == f"1. Pick up {plan.stops[0]['rider']}"
    assert timetable[-1] == (
        f"{len(plan.stops)}. Drop off {plan.stops[-1]['rider']}",
        [in_words(plan.arrivals[-1]), "0"],
    )
    assert [name for name, _ in rows[len(plan.stops) :]] == [u.rider for u in reply.unserved] != []


def test_subgraph(visit, index):
    user = visit("tool=subgraph")
    assert list(user.rows()) == ["boundary", "minimal", "hull", "roadpart", "ball"]
    before = user.rows()["boundary"]
    user.draw((0.1, 0.15), (0.9, 0.15), (0.9, 0.9), (0.1, 0.9))
    assert int(user.rows()["boundary"][0]) > int(before[0])

    asked = [url for url in user.requests if "/network" not in url]
    user.drag("Start", user.on_map(0.25, 0.3))
    user.press("End", "ArrowDown")
    user.click("hull", "radio")
    assert [url for url in user.requests if "/network" not in url] == asked
    link = user.address({"subgraph.method": "hull"})
    state = dict(pair.split("=") for pair in link[2:].split("&"))
    ends = [list(map(float, state[f"subgraph.{end}"].split(","))) for end in ("from", "to")]
    assert user.text(".verdict").startswith(f"{in_words(index.route(ends).duration)} over ")
    assert user.text(".said .hint").startswith("Guaranteed")
    user.click("minimal", "radio")  # which answers only for junctions
    assert user.text(".verdict") == "Not guaranteed for A or B"
    user.click("hull", "radio")

    with user.page.expect_download() as download:
        user.named("Download hull.byways", "link").click()
    content = download.value.path().read_bytes()
    assert content == index.dps(**user.request())
    assert byways.load_subgraph(content).route(ends).cost == index.route(ends).cost


def test_a_download_outlives_the_network(visit, size):
    user = visit("tool=subgraph", size=size)
    markers = ["Start", "End", "Area", *(f"Corner {number}" for number in range(1, 5))]
    assert all(user.sees(user.named(name)) for name in markers)
    area = user.request()["sources"]
    with user.failing("/dps"):
        user.press("Corner 1", "ArrowLeft")
        user.click("Trace")
        user.click("Subgraph")
        assert user.error() == "The server did not answer."
        assert "download for the earlier area" in user.text()
        verdict = user.text(".verdict")
        user.press("End", "Shift+ArrowLeft")
        assert user.text(".verdict") != verdict
        user.drag("End", user.on_map(0.5, 0.97))
        assert user.text(".verdict") == "Not guaranteed for B"
        assert user.sees(user.page.locator(".verdict"))
        assert user.named("Download boundary.byways", "link").is_visible()
        assert user.request()["sources"] == area
    user.click("Try again")
    assert user.request()["sources"] != area and "earlier area" not in user.text()


def test_nearby(visit, index, size):
    user = visit("tool=nearby&at=0.006,-0.00499", size=size)
    assert list(user.rows()) == [f"1. {MARKUP}", "2. Unnamed fast food", "3. Far"]
    pins = user.page.locator(".marker").all()
    assert len(pins) == 4 and all(map(user.sees, pins))
    user.page.locator(".marker", has_text="1").hover()
    assert user.text(".leaflet-tooltip") == MARKUP

    land = user.page.locator(".leaflet-land-pane path")
    user.press("Time", "Home", "slider")
    small = land.first.bounding_box()["width"]
    user.press("Time", "End", "slider")
    assert land.count() == 3 and land.first.bounding_box()["width"] > 2 * small
    assert user.request()["costs"] == [1200, 2400, 3600]

    user.drag("Start", user.on_map(0.15, 0.15))
    user.select("Direction", "inward")
    user.press("How many", "Home", "slider")
    (place,) = index.places_nearest(**user.request(1)).places
    assert (user.request()["direction"], user.request(1)["direction"]) == ("inward", "from")
    assert user.rows() == {"1. Far": [in_words(place.cost)]}
    user.select("Places", "stops")
    (stop,) = index.places_nearest(**user.request(1)).places
    assert stop.id.startswith("Stop") and list(user.rows()) == [f"1. {stop.id}"]
