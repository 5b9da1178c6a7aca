"""The saved map, opened and worked in headless Chromium."""

import json
import math

import pytest
from playwright.sync_api import expect

from support.maps import NOON, coverage, fix, image, report, tile_at, write_chart
from support.pages import (
    DESKTOP,
    PHONE,
    WAIT_MS,
    details,
    in_window,
    labels,
    misplaced_labels,
    painted,
    settled,
    symbols,
    texts,
    touch,
    touch_screen,
)
from support.scenes import CIRCLE, SECTORS, TRIANGLE, play
from tisb_host import demo
from tisb_host.map.background import Background
from tisb_host.map.saved import write_map
from tisb_host.scenario import load_scenario

pytestmark = pytest.mark.long

DEMO = load_scenario("demo")


@pytest.fixture
def show(browser, tmp_path, request):
    """Opens a map with the network off, or with no records the demo's. It must give no error."""
    page = browser.new_page(**getattr(request, "param", DESKTOP), offline=True)
    page.set_default_timeout(WAIT_MS)
    path = tmp_path / "map.html"
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(path.as_uri()) or faults.append(request.url))

    def opened(records=None, title="test", **options):
        if records is None:
            demo.draw(DEMO, play(DEMO), path)
        else:
            write_map(records, path, title, **options)
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert not faults


def go_to(page, time):
    page.get_by_label("Go to time").fill(time)
    page.keyboard.press("Enter")


def clock(page):
    return settled(page, "$('clock').value")


def test_the_demo_opens_on_its_story_and_plays_it(show):
    page = show()
    assert texts(page, "#state") == ["The demo flight"]
    for words in ("TIS-B ground stations broadcast", "What happened", "Own ship has service from SVID 1."):
        expect(page.get_by_text(words).first).to_be_visible()
    assert {"SVID 1 West floor 1,500 ft lost", "SVID 4 Lakes floor 500 ft", "2MN7"} <= set(labels(page))
    assert not [label for label in labels(page) if "stale" in label] + misplaced_labels(page)
    page.get_by_label("Speed").select_option("100")
    page.get_by_role("button", name="Play the flight").click()
    expect(page.locator("#detail")).to_contain_text("outside all coverage")
    expect(page.locator("#play")).to_have_text("Play")
    expect(page.locator("#events button").last).to_be_in_viewport()
    page.locator("#events").get_by_role("button", name="Below the floor of").click()
    assert (clock(page), texts(page, "#state"), texts(page, "#own")[0][3:]) == (
        "195 s",
        ["NO SERVICE"],
        "2,300 ft · 082° · 360 kt",
    )
    assert "SVID 2" in texts(page, "#detail")[0]


def test_aircraft_are_searched_sorted_picked_and_followed(show):
    page = show()
    go_to(page, "100")
    page.get_by_role("button", name="Traffic", exact=True).click()
    assert texts(page, "#targets button") == ["A4C2F1", "TEST12", "TEST34", "Own ship"]
    page.get_by_role("button", name="Height").dblclick()
    assert texts(page, "#targets button") == ["TEST12", "TEST34", "A4C2F1", "Own ship"]
    page.get_by_role("searchbox").fill("ab12")
    assert (texts(page, "#targets button"), texts(page, "#count")) == (["TEST12"], ["1 of 3 aircraft"])
    page.get_by_role("button", name="TEST12", exact=True).click()
    assert details(page).items() >= {"Address": "AB12CD, ICAO", "Altitude": "11,000 ft, pressure"}.items()
    (radar,) = (pick for pick in symbols(page) if "A4C2F1" in pick)
    page.mouse.click(*in_window(page, symbols(page)[radar]))
    assert details(page)["Source"] == "TIS-B coarse, from SVID 1 West"
    page.get_by_label("Follow A4C2F1").click()
    go_to(page, "200")
    canvas = page.locator("#map").bounding_box()
    assert symbols(page)[radar] == pytest.approx([canvas["width"] / 2, canvas["height"] / 2], abs=1)
    assert details(page)["Source"] == "TIS-B coarse, from SVID 2 East"


def test_the_keyboard_works_the_replay_and_a_reload_keeps_the_time_and_the_view(show):
    page = show()
    for keys, time in (
        (["Home", "ArrowRight", "]"], "15 s"),
        (["ArrowRight"] * 3 + ["ArrowLeft"], "25 s"),
        (["["], "15 s"),
    ):
        for key in keys:
            page.keyboard.press(key)
        assert clock(page) == time
    page.keyboard.press("Space")
    expect(page.get_by_label("Go to time")).not_to_have_value("15 s")
    for key in ("Space", "g", "7", "7", "Enter", "+", "Shift+ArrowLeft", "<"):
        page.keyboard.press(key)
    before = symbols(page)
    page.reload()
    assert (clock(page), page.get_by_label("Speed").input_value()) == ("77 s", "5")
    assert symbols(page)["aircraft:own"] == pytest.approx(before["aircraft:own"], abs=0.2)
    page.keyboard.press("0")
    assert math.dist(symbols(page)["aircraft:own"], before["aircraft:own"]) > 20


def test_a_typed_time_may_be_past_midnight_or_in_another_run_and_a_wrong_one_is_explained(show):
    late = NOON + 12 * 3600 - 20
    log = [coverage(CIRCLE, late), coverage(CIRCLE | {"ranges_nm": [9]}, late + 30), fix(late + 40)]
    page = show([*log, {"type": "link", "t": 0, "event": "reset"}, coverage(TRIANGLE, 5), fix(9)])
    assert (clock(page), texts(page, "#stations b")) == ("run 2, 9 s", ["SVID 7"])
    for typed, shown, shape in (
        ("0:00:15", "2026-03-02 00:00:15", "circle, 9 NM; floor 2,000 ft; heard 5 s ago"),
        ("2026-03-01T23:59:50Z", "2026-03-01 23:59:50", "circle, 60 NM; floor 2,000 ft; heard 10 s ago"),
        ("run 2, 6", "run 2, 6 s", "polygon, 3 vertices; floor 500 ft; heard 1 s ago"),
    ):
        go_to(page, typed)
        assert (clock(page), texts(page, "#stations small")) == (shown, [shape])
    go_to(page, "13:00")
    assert settled(page, "$('clock').validationMessage").startswith("Give a time from 2026-03-01 23:59:40")


@pytest.mark.parametrize("show", [touch_screen(320, 568)], indirect=True)
def test_a_phone_shows_the_whole_time_of_a_log_that_passes_midnight(show):
    late = NOON + 12 * 3600 - 20
    page = show([coverage(CIRCLE, late), fix(late + 40)])
    assert clock(page) == "00:00:20" and settled(page, "$('clock').scrollWidth <= $('clock').clientWidth")
    page.get_by_label("Go to time").tap()
    assert clock(page) == "2026-03-02 00:00:20"


@pytest.mark.parametrize("show", [PHONE], indirect=True)
def test_a_tap_on_a_station_shows_its_sectors_or_vertices_and_fingers_zoom(show):
    page = show([coverage(SECTORS), coverage(TRIANGLE)])
    page.get_by_role("button", name="SVID 2").tap()
    assert details(page).items() >= {"Site": "45.5000, -94.5000", "090°–180°": "45 NM"}.items()
    expect(page.locator("#details h2")).to_be_in_viewport()
    page.get_by_label("Close the details").tap()
    page.get_by_role("button", name="SVID 7").tap()
    assert details(page).items() >= {"Floor": "500 ft", "Vertex 3": "45.2000, -93.7500"}.items()
    x, y = symbols(page)["station:7"]
    touch(page, [(80, 200), (120, 200)], [(70, 200), (130, 200)], [(60, 200), (140, 200)])
    assert symbols(page)["station:7"] == pytest.approx([100 + 2 * (x - 100), 200 + 2 * (y - 200)], abs=1)


@pytest.mark.parametrize(("lat", "lon"), [(45.5, -94.5), (-16.6, 179.9), (78, 15)])
def test_a_circle_is_round_whole_and_true_to_the_scale(show, lat, lon):
    page = show([coverage(CIRCLE | {"site": {"lat": lat, "lon": lon}})])
    left, top, right, bottom = painted(page, "svid-1")
    nm_per_pixel = float(texts(page, "#scale")[0].split()[0]) / page.locator("#scale").bounding_box()["width"]
    assert [nm_per_pixel * (right - left), nm_per_pixel * (bottom - top)] == pytest.approx(
        [120, 120], rel=0.012
    )


def test_volumes_that_are_empty_or_over_a_pole_are_listed(show):
    polar = CIRCLE | {"svid": 2, "site": {"lat": -89.5, "lon": 0}, "min_alt_ft": None}
    page = show([coverage(CIRCLE | {"ranges_nm": [0]}), coverage(polar)])
    assert texts(page, "#stations small") == [
        "circle, 0 NM; floor 2,000 ft; heard 0 s ago",
        "circle, 60 NM; floor unknown; heard 0 s ago",
    ]


def test_a_crowd_opens_when_it_is_there_with_a_whole_list_and_a_label_for_its_threat(show):
    crowd = [
        report(t, f"{n:06X}", lat=45 + n % 50 / 50, lon=-94 + n // 50 / 30, alt_ft=900 if n == 1025 else 9000)
        for t in (0, 2)
        for n in range(2000)
    ]
    reset = {"type": "link", "t": 0, "event": "reset"}
    page = show([fix(0, 45.5, -93.33, alt_ft=1000), *crowd, reset, report(500, "FFFFFF")])
    assert (texts(page, "#count"), page.input_value("#trail")) == (["2,000 aircraft"], "120")
    assert labels(page)[0] == "000401 −100 ft TRAFFIC"
    assert page.locator("#targets tr").count() < 40
    page.locator("#traffic-tab").evaluate("list => list.scrollTop = list.scrollHeight")
    page.get_by_role("button", name="FFFFFF").click()
    assert (clock(page), details(page)["Address"]) == ("run 2, 500 s", "FFFFFF, ICAO")


def test_the_chart_lies_under_its_place_and_a_coarser_tile_fills_a_gap(show, tmp_path):
    north, south = (46.2, -94.5), (44.8, -94.5)
    tiles = {tile_at(5, *north): image("blue"), tile_at(8, *north): image("red")}
    chart = Background(write_chart(tmp_path / "c.mbtiles", tiles))
    page = show(
        [report(0, lat=north[0], lon=north[1]), report(0, "000001", lat=south[0], lon=south[1])],
        background=chart,
    )
    for index, strong in ((0, 0), (1, 2)):  # red beside the northern aircraft, and blue beside the southern
        x, y = sorted((at for pick, at in symbols(page).items() if "aircraft" in pick), key=lambda at: at[1])[
            index
        ]
        pixel = f"pen.getImageData({x - 13}, {y + 9}, 1, 1).data"
        page.wait_for_function(f"() => {pixel}[{strong}] > {pixel}[1] + 80")


# The least contrast of any visible text on the page, and of the canvas's colours on its background.
LEAST_CONTRAST = """(() => {
    const sample = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
    const luminance = (value) => {
        sample.fillStyle = value;
        sample.fillRect(0, 0, 1, 1);
        const [r, g, b] = Array.from(sample.getImageData(0, 0, 1, 1).data, (part) =>
            part <= 10 ? part / 3294.6 : ((part / 255 + 0.055) / 1.055) ** 2.4);
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const behind = (element) => {
        const { backgroundColor, backgroundImage } = getComputedStyle(element);
        if (backgroundImage !== "none") return backgroundImage.match(/rgb\\(.*?\\)/g);
        return backgroundColor === "rgba(0, 0, 0, 0)" ? behind(element.parentElement) : [backgroundColor];
    };
    const pairs = ["ink", "dim", "warning", ...Array.from({ length: 16 }, (_, n) => `svid-${n}`)]
        .map((name) => [colour(name), colour("paper")]);
    for (const state of ["served", "ending", "none", "unknown", "no_data"]) {
        [$("banner").className, $("nearest").className] = [state, state === "none" ? "threat" : ""];
        for (const element of document.querySelectorAll("body *"))
            if (element.checkVisibility() && [...element.childNodes].some((node) => node.data?.trim()))
                pairs.push(...behind(element).map((back) => [getComputedStyle(element).color, back]));
    }
    const ratios = pairs.map(([a, b]) => luminance(a) / luminance(b));
    return Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)));
})()"""


def test_the_scheme_follows_the_device_and_the_switch_and_both_meet_wcag_aa(show):
    page = show()
    go_to(page, "195")
    page.emulate_media(color_scheme="dark")
    for switch, paper in (("Light", 11), ("Dark", 243)):
        expect(page.locator("#scheme")).to_have_text(switch)
        assert settled(page, "pen.getImageData(3, 3, 1, 1).data[0]") == paper
        for tab in ("traffic", "stations", "events", "key"):
            page.click(f"[data-tab={tab}]")
            assert settled(page, LEAST_CONTRAST) >= 4.5
        page.click("#scheme")
        page.reload()


def test_text_from_a_log_a_name_or_the_address_stays_text(show):
    text = '</script><!-- <b id="marked">$title &amp;</b>'
    records = json.loads(json.dumps(play(DEMO)).replace('"TEST12"', json.dumps(text)))
    fault = {"type": "fault", "t": 320, "message": text}
    page = show([*records, fault], title=text, background=Background(names={2: text}))
    page.get_by_role("button", name=text, exact=True).click()
    assert texts(page, "h1") == texts(page, "#details h2") == [text]
    for tab in ("stations", "events"):
        page.click(f"[data-tab={tab}]")
        assert text in texts(page, f"#{tab}")[0]
    page.goto("about:blank#" + (address := page.url.partition("#")[0]))
    page.goto(f"{address}#tab=constructor&at=x_1_NaN&t=1e99&speed=0&pick=airport:{text}")
    assert (page.locator("#marked").count(), clock(page)) == (0, "320 s")
