"""Settings and profiles under CPython. test_peripherals.py cuts the power on the emulated board."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tisb_core import rules
from tisb_host.link.client import setting_text
from tisb_rx.config.active import Settings
from tisb_rx.config.profiles import PROFILES
from tisb_rx.config.settings import DEFAULTS, SETTINGS, defaults_of, parse, resolve
from tisb_rx.config.storage import read_contents

ADSBEES = [name for name in PROFILES if name.startswith("adsbee")]
PICO = defaults_of("pico")
OUTPUTS = ("threshold_pin", "led_pin", "buzzer_pin")


@pytest.fixture
def start(tmp_path):
    """Read the settings, as the board does after a reset."""
    return lambda: Settings(f"{tmp_path}/")


@pytest.mark.parametrize("profile", PROFILES)
def test_every_default_can_be_typed_back_in(profile):
    values = resolve({"profile": profile})
    assert resolve({name: setting_text(value) for name, value in values.items()}) == values


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        *[("raw", text, True) for text in ("on", "TRUE", " 1 ")],
        *[("raw", text, False) for text in ("Off", "false", "0")],
        ("margin_db", "4.5", 4.5),
        ("margin_db", "4.0", 4),
        ("threshold_mv", "Auto", "auto"),
        ("led_pin", "0", 0),
        ("keepalive_s", "30", 30),
    ],
)
def test_values_are_parsed_to_their_type(name, text, value):
    assert (parse(name, text), type(parse(name, text))) == (value, type(value))


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ({"colour": "red"}, "no setting named colour"),
        ({"raw": "maybe"}, "raw must be on or off"),
        ({"input_pin": "none"}, "input_pin must be a whole number from 0 to 29"),
        ({"margin_db": "nan"}, "margin_db must be auto or a number from 0 to 30"),
        ({"threshold_mv": "3301"}, "threshold_mv must be auto or a whole number from 0 to 3300"),
        ({"rssi_mv_per_db": "0"}, "rssi_mv_per_db must not be"),
        ({"buzzer_pin": "20"}, "GP20 cannot be both buzzer_pin and threshold_pin"),
        ({"input_pin": "0"}, "GP0 cannot be both input_pin and the TX side of gps_pin"),
        ({"gps_pin": "2"}, "UART RX pin"),
        ({"gps_pin": "none", "ownship": "gps"}, "needs a gps_pin"),
        ({"buzzer_pin": "23"}, "GP23 is not safe for buzzer_pin on profile pico"),
        ({"profile": "pico_w", "led_pin": "25"}, "GP25 is not safe"),
        ({"profile": "adsbee_1090", "gps_pin": "21", "threshold_pin": "20"}, "GP20 cannot be both"),
        ({"bias_tee": "on"}, "profile pico has no bias_tee"),
        ({"lna": "off"}, "profile pico has no lna"),
        ({"profile": "carrier", "led_pin": "4"}, "GP4 is not safe for led_pin"),
        ({"profile": "carrier", "input_pin": "17"}, "GP17 is not safe"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(texts, cause):
    with pytest.raises(ValueError, match=cause):
        resolve(texts)


@pytest.mark.parametrize("profile", ADSBEES)
@pytest.mark.parametrize("pin", [6, 8, 9, 14, 18, 19, 22])
def test_no_output_can_be_put_on_an_adsbees_own_pins(profile, pin):
    for name in OUTPUTS:
        with pytest.raises(ValueError, match="not safe"):
            resolve({"profile": profile, "input_pin": "5", name: str(pin)})


def test_set_survives_a_reset_and_use_does_not(start):
    settings = start()
    settings.set("margin_db", "9")
    settings.use("margin_db", "3")
    settings.use("raw", "on")
    assert (settings.values["margin_db"], settings.stored) == (3, {"margin_db": 9})
    assert start().values == PICO | {"margin_db": 9}
    settings.use("margin_db", None)
    assert settings.values == PICO | {"margin_db": 9, "raw": True}
    settings.unset("margin_db")
    assert (start().values, start().stored, start().problem) == (PICO, {}, None)


def test_a_default_that_was_typed_in_does_not_follow_to_another_profile(start):
    start().set("led_pin", "25")
    start().set("profile", "adsbee_1090u")
    assert (start().values["led_pin"], start().stored) == (15, {"profile": "adsbee_1090u"})


def test_refused_change_changes_nothing(start):
    settings = start()
    settings.set("profile", "adsbee_1090")
    settings.set("buzzer_pin", "4")
    settings.use("buzzer_pin", "5")
    before = settings.values.copy()
    for change, *arguments in (
        (settings.set, "led_pin", "4"),  # free now, but taken after a reset
        (settings.set, "led_pin", "5"),
        (settings.use, "led_pin", "19"),
        (settings.use, "colour", None),
        (settings.unset, "colour"),
        (settings.unset, "profile"),
    ):
        with pytest.raises(ValueError):
            change(*arguments)
    assert settings.values == before
    assert start().stored == {"profile": "adsbee_1090", "buzzer_pin": 4}


def test_failure_to_store_is_reported_and_not_applied(tmp_path):
    settings = Settings(f"{tmp_path}/missing/")
    with pytest.raises(ValueError, match="cannot store"):
        settings.set("raw", "on")
    assert settings.values == PICO


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not used"),
        (b'{"version": 1, "settings": {"raw": "o', "not used"),
        (b"\xff\xfe\x00\x81" * 9, "not used"),
        (b"[1]", "damaged"),
        (b'{"version": 2, "settings": {"raw": "on"}}', "newer firmware"),
        (b'{"version": 1, "settings": {"raw": "on", "led_pin": "19"}}', "GP19 is not safe"),
    ],
)
def test_unusable_file_gives_the_profiles_defaults_and_is_kept(start, tmp_path, content, cause):
    start().set("profile", "adsbee_1090u")
    (tmp_path / "tisb_settings.json").write_bytes(content)
    settings = start()
    assert settings.values == defaults_of("adsbee_1090u")
    assert cause in settings.problem
    settings.set("stats_s", "5")
    assert (tmp_path / "tisb_settings.bad").read_bytes() == content
    assert (settings.problem, start().stored) == (None, {"profile": "adsbee_1090u", "stats_s": 5})


@pytest.mark.parametrize(("profile", "settings"), [(b"ads\xff", b"{"), (None, b"{"), (b"", None)])
def test_board_of_unknown_kind_drives_nothing(profile, settings):
    texts, problem = read_contents(profile, settings)
    assert problem and [resolve(texts)[name] for name in OUTPUTS] == ["none"] * 3


def test_damaged_profile_file_is_covered_by_the_settings_file(start, tmp_path):
    start().set("profile", "adsbee_1090")
    (tmp_path / "tisb_profile.txt").write_bytes(b"\0\0")
    assert start().values["profile"] == "adsbee_1090"


def test_file_written_by_hand_may_use_json_values_and_no_version():
    texts, problem = read_contents(None, b'{"settings": {"profile": "pico", "raw": true, "margin_db": 4.5}}')
    assert (resolve(texts), problem) == (PICO | {"raw": True, "margin_db": 4.5}, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_files_saved_by_an_editor_mean_the_same(encoding):
    def saved(text):
        return ("\ufeff" * encoding.endswith("be") + text).encode(encoding)

    files = saved("ADSBee_1090\r\n"), saved('{\r\n "settings": {"raw": " On"}\r\n}\r\n')
    assert read_contents(*files) == ({"profile": "adsbee_1090", "raw": "on"}, None)


def test_every_setting_fits_the_file_however_it_is_typed(start):
    settings = start()
    numbers = [
        name for name, value in DEFAULTS.items() if type(value) is int and not name.endswith(("_pin", "_mhz"))
    ]
    for name in numbers:
        settings.set(name, " " * 100 + f"0{DEFAULTS[name] + 1}")
    assert (start().stored, start().problem) == ({name: DEFAULTS[name] + 1 for name in numbers}, None)


@given(
    st.dictionaries(st.sampled_from(sorted(set(DEFAULTS) - {"profile"})), st.text() | st.floats() | st.none())
)
def test_any_file_leaves_a_working_adsbee(found):
    texts, _ = read_contents(b"adsbee_1090", json.dumps({"settings": found}).encode())
    assert resolve(texts)["profile"] == "adsbee_1090"


def test_docs_give_every_setting_with_its_default_and_limits():
    docs = Path(__file__).parents[2] / "docs"
    page = (docs / "settings.md").read_text(encoding="utf-8").replace("−", "-")
    rows = re.findall(r"^\| `(\w+)` \| (.+?) \| (.+?) \|", page.split("## Profiles")[0], re.MULTILINE)
    assert {name: default for name, default, _ in rows} == {
        name: f"`{setting_text(PICO[name])}`" for name in SETTINGS
    }
    for name, _, allowed in rows:
        assert len(SETTINGS[name]) == 2 or "{:g} to {:g}".format(*SETTINGS[name][2:]) in allowed, name
    assert not set(SETTINGS) & set(rules.DEFAULTS)


def test_docs_give_every_profiles_defaults():
    page = (Path(__file__).parents[2] / "docs/settings.md").read_text(encoding="utf-8").replace("−", "-")
    lines = [line for line in page.split("## Profiles")[1].splitlines() if line.startswith("|")]
    header, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
    assert header[1:] == list(PROFILES)
    documented = {row[0]: row[1:] for row in rows}
    for name in {name for profile in PROFILES.values() for name in profile["defaults"]}:
        assert documented[name] == [setting_text(defaults_of(profile)[name]) for profile in PROFILES], name
