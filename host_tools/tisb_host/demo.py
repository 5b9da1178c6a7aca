"""The demonstration: a scenario on the emulated board, told from the records that the board sent."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from tisb_host.emulator import session
from tisb_host.link.adsb import with_adsb
from tisb_host.link.restarts import failing_on_restart
from tisb_host.map.background import Background, station_names
from tisb_host.map.saved import Story, write_map
from tisb_host.model import Record
from tisb_host.report import sentences, volumes
from tisb_host.report.picture import Picture
from tisb_host.scenario import Scenario
from tisb_host.scenario.reader import EXAMPLES
from tisb_host.scenario.wander import measure_wander

SCENARIO_FILE = EXAMPLES / "demo.toml"

_STORY = Story(
    title="The demo flight",
    subtitle="The whole flight is drawn here. Play it, and this banner shows what the pilot was told.",
    paragraphs=(
        "TIS-B ground stations broadcast the traffic that their radars see. Each outline is the area that a "
        "station says it serves, above its floor, or minimum altitude. An SVID is a station's number.",
        "The heavy line is our aircraft, own ship. It passes from West's area to East's, dips below East's "
        "floor, climbs back, and flies out of coverage. The receiver warns before each loss of service.",
        "Both radars see A4C2F1, and disagree on where it is. The receiver keeps to one station's reports "
        "(the filled dots), so the track does not zigzag.",
    ),
)


class Flight(NamedTuple):
    records: list[Record]
    volumes: list[Record]  # pulled over serial at the end


def introduction(scenario: Scenario) -> list[str]:
    return [
        f"{scenario.description}.",
        f"Playing {sum(1 for _ in scenario.frames())} frames, {scenario.duration_s:.0f} s of flight, "
        "as pulses into the pin of an emulated RP2040 that runs the firmware.",
    ]


def fly(
    scenario: Scenario,
    tell: Callable[[str], object],
    progress: session.Progress,
    runtime: Path | None = None,
) -> Flight:
    """Play a scenario. `tell` gets a line for each warning and advisory, as it happens."""
    settings = scenario.settings | {"raw": "on"}  # the host needs the DF17 frames to track ADS-B
    records, picture = [], Picture(with_targets=False)
    with session.run(
        scenario.frames(),
        settings=settings,
        fixes=scenario.fixes(),
        until_s=scenario.duration_s,
        runtime=runtime,
        progress=progress,
    ) as run:
        for record in with_adsb(failing_on_restart(run.records()), settings):
            records.append(record)
            for notice in picture.add([record]):
                tell(sentences.line(notice.record) or notice.brief)
        return Flight(records, run.board.volumes())


def draw(scenario: Scenario, records: Sequence[Record], path: Path) -> None:
    """Write the flight's map, which opens on its story."""
    background = Background(names=station_names(SCENARIO_FILE))
    settings = {"type": "settings", "t": 0, "values": scenario.settings}
    write_map([settings, *records], path, "tisb demo", background=background, story=_STORY)


def summary(scenario: Scenario, flight: Flight) -> Iterator[str]:
    """Lines that give the volumes, the number of frames heard, and how much a coarse track wandered."""
    yield "Volumes pulled from the board over serial:"
    yield from volumes.table(flight.volumes)
    heard = [record["hex"] for record in flight.records if record["type"] == "frame"]
    management = sum(digits.startswith("94") for digits in heard)
    adsb = sum(digits.startswith("8") for digits in heard)
    yield ""
    yield (
        f"The board heard {len(heard)} frames: {management} management, "
        f"{len(heard) - management - adsb} TIS-B traffic and {adsb} ADS-B."
    )
    yield ""
    yield "Track wander (RMS change in position error from one coarse report to the next):"
    for words, selected_only in (("without SVID selection", False), ("with SVID selection", True)):
        wander = measure_wander(scenario, flight.records, selected_only=selected_only)
        if wander:
            changes = sentences.counted(wander.changes, "change")
            yield f"  {words:<24}{wander.rms_nm:.2f} NM over {wander.steps} steps, {changes} of station"
        else:
            yield f"  {words:<24}too few reports"


def missing_volumes(scenario: Scenario, pulled: Sequence[Record]) -> list[str]:
    """The stations whose volume the board does not hold exactly as it was sent."""
    return [
        station.name
        for station in scenario.stations
        if not any(volume == volume | station.volume.coverage for volume in pulled)
    ]
