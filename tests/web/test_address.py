"""Back, Forward, a reload and a shared link."""

from tests.web.visit import ACROSS, MARKUP, PHONE

TOOLS = ["Route", "Detour", "Subgraph", "Nearby", "Trace"]


def work(user):
    return user.text("[aria-current=true]"), user.request(), user.text(".said")


def test_every_tool_is_restored(load):
    user = load(f"/#{ACROSS}").settle()
    steps = [work(user)]
    for change in (
        lambda: user.drag("End", user.on_map(0.8, 0.25)),
        lambda: user.select("Preset", "shortest"),
        lambda: user.click("Detour"),
        lambda: user.click("A plan"),
        lambda: user.click("Scatter again"),
        lambda: user.click("Subgraph"),
        lambda: user.drag("Corner 1", user.on_map(0.15, 0.85)),
        lambda: user.click("Nearby"),
        lambda: [user.press("Time", key, "slider") for key in ("End", "ArrowLeft")],
    ):
        change()
        steps.append(work(user))
    user.address({"nearby.time": "2700"})
    assert [work(user.go(-1)) for _ in steps[1:]] == steps[-2::-1]
    assert work(user.go(5)) == steps[5]
    assert work(user.go(4)) == steps[9]

    user.click("Trace")
    user.click("Make one up")
    assert user.rows()["Matched"] == ["40"]
    latest = {each[0]: each for each in [*steps, work(user)]}
    user.click("Route")
    user.page.reload()
    assert work(user.settle()) == latest["Route"]
    phone = load(user.address({"tool": "route"}), size=PHONE).settle()
    assert all(phone.has_on_map(phone.named(name)) for name in ("Start", "End"))
    for tool in TOOLS:
        phone.click(tool)
        assert work(phone) == latest[tool]
    assert work(phone.go(-2)) == latest["Subgraph"]
    assert work(phone.go(1)) == latest["Nearby"]
    phone.page.reload()
    assert work(phone.settle()) == latest["Nearby"]


def test_a_reload_keeps_the_view_and_the_open_sections(load):
    user = load("/#from=0,0&to=0.012,-0.012&view=0.006,-0.006,15.25").settle()  # an old link
    assert user.request()["locations"] == [[0, 0], [0.012, -0.012]]
    user.unfold("Directions")
    user.address({"route.open.steps": "1"})
    where = user.centre("Start"), user.centre("End")
    user.page.reload()
    user.settle()
    for before, name in zip(where, ("Start", "End"), strict=True):
        assert all(abs(x - y) <= 1 for x, y in zip(before, user.centre(name), strict=True))
    assert user.count(".steps li") > 2


def test_a_mangled_address_is_passed_over(load):
    junk = f"tool={MARKUP}&view=1,x,&from=400,1&to=1&w.signals=-3&avoid=1,2&method=x&profile=boat"
    more = "chosen=length&leave=soon&at=x&vehicle=__proto__&trace.fixes=1e99,0,1,1"
    plain = load().settle().request()
    user = load(f"/#{junk}&{more}").settle()
    assert user.request() == plain
    user.click("Trace")
    assert user.text(".verdict") == "Which roads did a trip take?"


def test_another_profile_is_kept_and_needs_no_places_or_layers(load):
    user = load("/#tool=nearby").settle()
    with user.page.expect_event("load"):
        user.named("Profile", "combobox").select_option("foot")
    assert "1. Sample" in user.settle().text() and ["0 s"] not in user.rows().values()
    user.click("Subgraph")
    assert user.request()["profile"] == "foot"
    assert list(user.rows()) == ["boundary", "minimal", "hull", "ball"]
    user.click("Route")
    assert user.count(".heights, [aria-label=Vehicle]") == 0
    with user.page.expect_event("load"):
        user.page.evaluate("history.go(-3)")
    assert "profile" not in user.settle().request()
