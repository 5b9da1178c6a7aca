"""`tisb config`: what is checked on the host, before the board is asked to change anything."""

import pytest

from tisb_host.link.config import parse_request


@pytest.mark.parametrize("port", ["/dev/ttyACM0", "COM12", "com3", r"\\.\COM12", "socket://127.0.0.1:1?a=b"])
def test_port_is_told_from_settings(port):
    assert parse_request([port, "Margin-dB=8", "raw"], []) == (port, ["margin_db", "raw"], {"margin_db": "8"})


def test_two_jobs_trade_pins(tisb, board):
    tisb("config", board.path, "input_pin=20", "threshold_pin=19")
    assert board.settings.stored == {"input_pin": 20, "threshold_pin": 19}


def test_setting_may_come_before_the_profile_that_allows_it(tisb, board):
    tisb("config", board.path, "bias_tee=on", "profile=adsbee_1090u")
    assert board.settings.stored == {"bias_tee": True, "profile": "adsbee_1090u"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["led_pin=19"], "GP19 cannot be both input_pin and led_pin. Nothing was changed."),
        (["stats_s=-1"], "stats_s must be a whole number from 0 to 3600"),
        (["margn_db"], "did you mean margin_db?"),
        (["margin_db=9"], "two values"),
        (["set", "raw", "on"], "NAME=VALUE"),
        (["--unset", "profile"], "no default"),
    ],
)
def test_one_bad_change_stops_them_all(tisb, board, words, message):
    assert message in tisb("config", board.path, "margin_db=8", *words, status=2).stderr
    assert board.settings.stored == {}


def test_value_left_by_a_killed_run_is_marked(tisb, board):
    board.settings.use("raw", "on")
    assert tisb("config", board.path, "raw").stdout.splitlines()[1] == "raw      on     until reset; then off"
