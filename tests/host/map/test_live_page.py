"""`tisb serve --web`, in headless Chromium."""

import json
import random
import signal
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from support.air import AIRLINER, CIRCLE, coarse
from support.maps import image, tile_at, write_chart
from support.pages import (
    DESKTOP,
    PHONE,
    WAIT_MS,
    details,
    labels,
    misplaced_labels,
    settled,
    symbols,
    texts,
    touch,
    touch_screen,
)
from support.running import PATIENCE_S, Running
from support.watching import Watch, service
from tisb_host import EmulatedBoard, encode
from tisb_host.encoder import traffic
from tisb_host.model import Frame
from tisb_host.serve.web import WebServer

# Stops the page's clocks, so that a slow machine cannot make it say NO DATA.
STILL_CLOCKS = "window.ms = 0; Date.now = performance.now = () => ms;"


@pytest.fixture
def visit(browser):
    """Opens the page. Its script must not fail, and it must ask nothing of any other address."""
    pages, faults = [], []

    def opened(url, size=PHONE, first_script=STILL_CLOCKS):
        page = browser.new_page(**size)
        pages.append(page)
        page.set_default_timeout(WAIT_MS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.add_init_script(first_script)
        page.goto(url)
        return page

    yield opened
    for page in pages:
        page.close()
    assert not faults


@pytest.fixture
def watch():
    watch = Watch(ownship="host")
    with WebServer("127.0.0.1", 0, watch.picture) as server:
        watch.url = server.url
        yield watch


def says(page, title, detail=""):
    expect(page.locator("#state")).to_have_text(title)
    expect(page.locator("#detail")).to_contain_text(detail)


def offset_of_own_ship(page):
    """From the middle of the map, in pixels."""
    (x, y), canvas = symbols(page)["aircraft:own"], page.locator("#map").bounding_box()
    return [x - canvas["width"] / 2, y - canvas["height"] / 2]


def aircraft(address, lat, lon, alt_ft):
    return [traffic.airborne_position(address, lat, lon, alt_ft, odd) for odd in (False, True)]


@pytest.mark.long
def test_emulated_board_on_a_phone_from_first_volume_to_unplugging(visit):
    with (
        EmulatedBoard() as emulated,
        Running("serve", emulated.url, "--web", 0, "--ownship", "42,-71.5,3000") as serve,
    ):
        page = visit(serve.expect(r"the live map is at (http://127\.0\.0\.1:\d+/)")[1])
        says(page, "SERVICE UNKNOWN", "no station has said what it covers")
        emulated.play_frames(
            [Frame(0.01 * n, data) for n, data in enumerate(CIRCLE.frames + coarse(1) + AIRLINER)]
        )
        says(page, "IN SERVICE", "SVID 1")
        expect(page.locator("#targets button")).to_have_text(["C0FFEE", "TEST123", "Own ship"])
        assert (
            texts(page, "#targets [data-pick]")[0]
            == "C0FFEE TIS-B SVID 1 7.5 NM 037° +1,500 4,500 ft 128 kt 090°"
        )
        emulated.wait(31)
        says(page, "NO SERVICE", "SVID 1")
        expect(page.locator("#targets tr.faint")).to_have_count(2)
        emulated.unplug()
        says(page, "NO DATA", "No connection")
        serve.stop()


@pytest.mark.long
def test_page_draws_a_chart_and_says_that_the_server_hangs_or_has_gone_and_finds_it_again(
    visit, board, tmp_path
):
    board.hear(CIRCLE.frames)
    chart = write_chart(tmp_path / "c.mbtiles", {tile_at(5, 42, -71.5): image("red")})
    flags = ("--ownship", "42,-71.5,3000", "--set", "keepalive_s=3600", "--chart", chart)
    with Running("serve", board.path, "--web", 0, *flags) as serve:
        url = serve.expect("the live map is at (.*)")[1]
        page = visit(url, DESKTOP, first_script="")
        says(page, "IN SERVICE")
        page.wait_for_function("() => pen.getImageData(333, 55, 1, 1).data[1] < 150")
        serve.process.send_signal(signal.SIGSTOP)
        says(page, "NO DATA", "No answer from tisb serve")
        serve.process.send_signal(signal.SIGCONT)
        serve.stop()
    with Running("serve", board.path, "--web", urlsplit(url).port, *flags):
        says(page, "IN SERVICE")


@pytest.mark.long
def test_nothing_looks_current_once_the_server_is_silent(visit, watch):
    watch.fly(0, 42, -71.4, 3000)
    watch.hear(CIRCLE.frames + aircraft(0xA00001, 42.005, -71.4, 3100), 0)
    page = visit(watch.url, DESKTOP)
    page.click("[data-tab=events]")
    expect(page.locator("#events .warning b")).to_contain_text("Traffic")
    link = {"type": "link", "t": 0, "port": "tcp://feed:1", "gap_s": 1, "lines": None}
    watch.add(link | {"event": "lost"}, link | {"event": "reconnected"})
    expect(page.locator("#events .over b")).to_have_text("Connection lost (over)")
    page.route("**/air.json*", lambda route: route.abort())
    page.evaluate("ms = 600_000")
    says(page, "NO DATA", "for 10 min")
    assert (texts(page, "#nearest"), texts(page, "#events .warning")) == (["Traffic is unknown"], [])
    assert set(texts(page, "#events time")) == {"10 min ago"}
    assert "aircraft:own" not in symbols(page) and "A00001 3,100 ft stale 10 min" in labels(page)


@pytest.mark.long
def test_view_follows_own_ship_across_180_until_it_is_dragged_and_follow_restores_the_zoom(visit, watch):
    watch.fly(0, 10, 179.95, 3000)
    watch.hear(encode({"svid": 1, "site": {"lat": 10, "lon": 179.9}, "ranges_nm": [12]}).frames, 0)
    watch.add(service("ending", 1, "track", 50, 3.0))
    page = visit(watch.url)
    expect(page.locator("#left")).to_have_text("in 50 s")
    before, button = symbols(page)["station:1"][0], page.locator("#follow").bounding_box()
    watch.fly(20, 10, -179.95, 3000)
    watch.add(service("ending", 1, "track", 50, 3.0))
    expect(page.locator("#left")).to_have_text("in 30 s")
    after = symbols(page)["station:1"][0]
    assert before - after == pytest.approx(
        5.9 * page.locator("#map").bounding_box()["height"] / 20, abs=1
    )  # NM
    touch(page, [(150, 200), (210, 200)], [(120, 220), (240, 220)])
    assert symbols(page)["station:1"][0] - 180 == pytest.approx(2 * (after - 180), rel=0.01)
    assert offset_of_own_ship(page) == pytest.approx([0, 0], abs=1)
    touch(page, [(150, 200)], [(150, 230)], [(200, 230)])
    assert offset_of_own_ship(page) == pytest.approx([50, 30], abs=1)
    assert page.locator("#follow").bounding_box() == button
    page.get_by_role("button", name="Follow").tap()
    assert [*offset_of_own_ship(page), symbols(page)["station:1"][0]] == pytest.approx([0, 0, after], abs=1)


@pytest.mark.long
@pytest.mark.parametrize("size", [(320, 568), (568, 320), (768, 1024)])
def test_a_crowd_on_a_small_screen_has_its_threat_and_its_nearest_in_view_and_labelled(visit, watch, size):
    chance = random.Random(1)
    watch.fly(0, 42, -71.4, 3000)
    watch.hear(aircraft(0xA00001, 42.004, -71.4, 9000), 0)  # the nearest, and stale
    watch.fly(40, 42, -71.4, 3000)
    watch.hear(aircraft(0xA00002, 42, -71.39, 3100), 40)
    for number in range(250):
        watch.hear(aircraft(0xB00000 + number, chance.gauss(42, 0.1), chance.gauss(-71.4, 0.15), 6000), 40)
    page = visit(watch.url, touch_screen(*size))
    expect(page.locator("#count")).to_have_text("252 aircraft")
    assert texts(page, "#nearest")[0].startswith("TRAFFIC 090° · 0.5 NM · +100")
    assert texts(page, "#targets th")[0] == "A00001 stale 40 s"
    for selector in ("#banner", "#nearest", "#follow", "#own", "#targets [data-pick] >> nth=1"):
        expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)
    overflowing = "[...document.querySelectorAll('html, #banner div, #nearest, nav, td')]"
    assert settled(page, f"{overflowing}.filter(each => each.scrollWidth > each.clientWidth).length") == 0
    assert (labels(page)[0], misplaced_labels(page)) == ("A00002 +100 ft TRAFFIC", [])
    assert settled(
        page, "scene.targets.slice(0, 4).every(t => drawn.labels.some(l => l.pick.endsWith(t.key)))"
    )
    page.get_by_role("button", name="Range").tap()
    page.locator("#targets button").first.tap()  # the farthest, which is far off the map
    expect(page.locator("#details dd").first).to_be_in_viewport()
    assert settled(page, "picked") in symbols(page) and float(details(page)["Range"].split()[0]) > 15


# Notes the first pitch of each sound that is played, and each request to keep the screen awake.
LISTENER = """
    window.heard = [];
    const { start } = OscillatorNode.prototype, { setValueAtTime } = AudioParam.prototype;
    AudioParam.prototype.setValueAtTime = function (value, at) {
        this.first ??= value;
        return setValueAtTime.call(this, value, at);
    };
    OscillatorNode.prototype.start = function () { heard.push(this.frequency.first); start.call(this); };
    navigator.wakeLock.request = async (kind) => (window.awake = { kind, released: false });
"""


@pytest.mark.long
def test_each_new_threat_and_warning_sounds_once_after_the_user_allows_it(visit, watch):
    def heard_once_there_are(warnings):
        expect(page.locator("#warning-count")).to_have_text(str(warnings))
        return page.evaluate("heard.splice(0)")

    watch.fly(0, 42, -71.4, 3000)
    watch.add({"type": "fault", "t": 0, "message": '<b id="marked">'})
    page = visit(watch.url, first_script=STILL_CLOCKS + LISTENER)
    assert (heard_once_there_are(1), page.evaluate("awake.kind")) == ([], "screen")
    page.get_by_role("button", name="Sound off").tap()
    page.wait_for_function("() => heard.pop() === 880")
    watch.hear(aircraft(0xA00001, 42.005, -71.4, 3100), 0)
    assert heard_once_there_are(2) == [1320]
    watch.add({"type": "fault", "t": 0, "message": "another"})
    assert heard_once_there_are(3) == [660]
    page.get_by_role("button", name="Sound on").tap()
    expect(page.locator("#sound")).to_have_text("Sound off")
    watch.hear(aircraft(0xA00002, 41.995, -71.4, 3100), 0)
    assert heard_once_there_are(4) == []
    page.tap("[data-tab=events]")
    assert (page.locator("#marked").count(), '<b id="marked">' in texts(page, "#events small")) == (0, True)


def request(url, path, method="GET", **headers):
    connection = HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE_S)
    try:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def test_server_gives_only_the_page_and_the_picture_and_only_under_its_own_name(watch):
    watch.hear([*CIRCLE.frames, traffic.service_status()], 0)
    first = json.loads(request(watch.url, "/air.json", Host="localhost:1")[1])
    assert (first["shapes"][0]["kind"], first["status"]) == (
        "circle, 60 NM",
        "Service status, 0 s ago: TIS-B, ADS-R.",
    )
    assert json.loads(request(watch.url, f"/air.json?{first['tag']}")[1]) == first | {"shapes": None}
    assert request(watch.url, "/page.css")[0] == 404
    assert request(watch.url, "/air.json", "POST")[0] == 501
    assert request(watch.url, "/air.json", Host="example.org")[0] == 403


def test_air_json_keeps_the_fields_that_were_released(watch):
    watch.fly(0, 42, -71.4, 3000)
    watch.hear(CIRCLE.frames + AIRLINER, 0)
    watch.add({"type": "fault", "t": 0, "message": "broken"})
    air = json.loads(request(watch.url, "/air.json")[1])
    fields = "source svid lat lon alt_ft on_surface track_deg emergency stale selected shadow range_nm"
    fields += " bearing_deg above_ft vertical_rate_fpm name age trail"
    assert air["targets"][0].keys() == air["own"].keys() >= set(fields.split())
    assert air["stations"][0].items() >= {"svid": 1, "state": "live", "floor": 2000, "chosen": True}.items()
    assert air["banner"].keys() >= {"state", "title", "detail", "seconds"}
    assert (air["target_count"], air["warnings"], air["advisories"][0][0]) == (1, [["0 s", "broken"]], "0 s")
