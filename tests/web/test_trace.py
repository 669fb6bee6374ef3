"""The Trace tool."""

from tests.web.visit import MARKUP, PHONE

FIXES = [[0.001, 0.00005], [0.003, -0.00005], [0.005, 0.00005], [0.00605, -0.001], [0.006, -0.003]]
GPX = "".join(
    [
        '<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>',
        *(
            f'<trkpt lon="{lon}" lat="{lat}"><time>2030-01-07T08:0{k}:00Z</time></trkpt>'
            for k, (lon, lat) in enumerate(FIXES)
        ),
        "</trkseg></trk></gpx>",
    ]
)
_FILE = """([name, text]) => {
    const files = new DataTransfer();
    files.items.add(new File([text], name));
    return files;
}"""


def choose(user, name, content):
    with user.page.expect_file_chooser() as chooser:
        user.named("Choose a file").click()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})
    user.page.locator(".answer", has_text=name).wait_for()
    return user.settle()


def test_a_dropped_gpx_file_is_matched(visit, index, size):
    user = visit("from=0,0&to=0,-0.002", size=size)
    dragged = {"dataTransfer": user.page.evaluate_handle(_FILE, [MARKUP, GPX])}
    user.page.dispatch_event("#map", "dragover", dragged)
    assert user.count("body.dropping") == 1
    user.page.dispatch_event("#map", "drop", dragged)
    assert user.settle().request() == {"locations": FIXES, "times": [0, 60, 120, 180, 240]}
    (part,) = index.trace(**user.request()).routes
    assert user.text(".said").split("\n\n") == [f"{part.distance:.0f} m along the roads", MARKUP]
    assert user.rows()["Part 1"] == [f"{part.distance:.0f} m", f"{part.confidence:.2f}"]
    assert (user.count(".dot"), user.count("body.dropping")) == (5, 0)


def test_chosen_files(visit):
    user = visit("tool=trace", size=PHONE)
    rows = [f'"a; b";{1893996000000 + 30_000 * k};{y};{x}' for k, (x, y) in enumerate(FIXES)]
    sheet = "\r\n".join(["Trip;Time;Latitude;Longitude", *reversed(rows), "c;0;1;1", ""])
    choose(user, "sheet.csv", sheet.replace(".", ",").encode("utf-16"))
    assert user.request() == {"locations": FIXES, "times": [0, 30, 60, 90, 120]}
    assert "the first of the file's 2 traces" in user.text()

    choose(user, "bad.csv", b"note,lon,lat\n,0,0\n,0,north")
    assert user.error() == "bad.csv cannot be read: line 3 has no longitude and latitude."
    assert user.count(".dot") == 0
    choose(user, "words.txt", b"Dear diary")
    assert user.error().endswith("no CSV with the columns lon and lat.")

    choose(user, "far.csv", b"lon,lat,time\n9,9,noon\n9.001,9,later")
    assert user.text(".verdict") == "It lies outside this map"
    assert user.rows()["Left out"] == ["2"] and "Its times are not used" in user.text()
    assert user.go(-1).request()["locations"] == FIXES

    choose(user, "swapped.csv", b"lat,lon\n0.006,-0.006\n0.008,-0.006")
    assert user.text(".verdict") == "Its lon and lat look swapped"
    choose(user, "stray.csv", b"lon,lat,time\n9,9,0\n,,30\n0.001,0,60\n0.005,0,90")
    assert (user.rows()["Matched"], user.rows()["Left out"]) == (["2"], ["1"])
    assert "Fixes with no position are not used." in user.text()
    assert (
        user.page.locator(".leaflet-overlay-pane path:not(.dot)").last.bounding_box()["width"] > 99
    )
    user.click("Start again")
    assert user.count(".dot") == 0 and "fixes" not in user.page.url


def test_a_long_trace_is_thinned(visit):
    user = visit("tool=trace")
    choose(user, "long.csv", "\n".join(["x,y", *(f"{k / 1e6},0" for k in range(4001))]).encode())
    locations = user.request()["locations"]
    assert (len(locations), locations[-1]) == (1335, [0.004, 0])
    assert "Of its 4,001 fixes, one in 3 is used." in user.text()
