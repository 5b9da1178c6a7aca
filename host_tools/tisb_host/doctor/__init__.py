"""`tisb doctor`: find the likely fault of a board that hears nothing, or too little."""

from typing import NamedTuple

from tisb_host.doctor import noise_floor
from tisb_host.doctor.diagnosis import MOSTLY_HIGH_PCT, Finding, diagnose
from tisb_host.doctor.watching import InputSummary, trying, watch
from tisb_host.link.client import Board
from tisb_host.model import Record


class Examination(NamedTuple):
    identity: Record
    watch: InputSummary
    findings: list[Finding]


def examine(board: Board, seconds: float, *, antenna: bool = True, interference: bool = True) -> Examination:
    """Watch the board, and then try other settings that may tell more. They are all put back."""
    settings = board.settings_record()
    values = settings["values"]
    seen, flipped = watch(board, seconds), None
    if not seen.frames and seen.high_pct >= MOSTLY_HIGH_PCT:
        with trying(board, "invert", not values["invert"]):
            flipped = watch(board, seconds)
    findings = diagnose(values, seen, flipped, antenna=antenna)
    if interference and all(finding.code != "rssi_wiring" for finding in findings):
        findings += noise_floor.self_interference(board, values, seen)
    findings += noise_floor.first_amplifier(board, values, seen)
    if settings.get("problem"):
        remedy = "Store the settings again with `tisb config`."
        findings.append(Finding("warning", "settings", f"{settings['problem']}.", remedy))
    return Examination(board.identity, seen, findings)
