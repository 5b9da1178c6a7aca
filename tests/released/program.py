"""A user's program, written against a release: the public API, and every serial command."""

from pathlib import Path

from tisb_host import Board, Frame, TisbError

RELEASES = {"0.1.0": Path(__file__).parent / "files", "0.2.0": Path(__file__).parent / "files-0.2.0"}
STORED = {
    "buzzer_pin": "16",
    "margin_db": "7.5",
    "keepalive_s": "20",
    "own_address": "ABCDEF",
    "stats_s": "0",
}
COMMANDS = (
    "id", "stats", "get", "get margin_db", "volumes", "set fresh_s 14", "unset fresh_s", "use burst_ms 90",
    "use burst_ms", "own 45.5,-94.2,3000", "beast", "json", "gen status", "gen off",
)  # fmt: skip
ADDED_COMMANDS = {"0.1.0": (), "0.2.0": ("service", "use margin_db auto", "use cpu_mhz 125")}


def frames():
    lines = (line.split(",") for line in (RELEASES["0.1.0"] / "frames.txt").read_text().splitlines())
    return [Frame(float(t), bytes.fromhex(digits)) for t, digits in lines]


def run(emulated, release):
    """Every record that a board with the STORED settings sends."""
    with Board(emulated.url) as board:
        records = [board.identity]
        board.use("raw", True)
        board.use("ownship", "host")
        board.send_position(45.5, -94.5, 3000)
        emulated.play_frames(frames())
        emulated.wait(25)
        for line in COMMANDS + ADDED_COMMANDS[release]:
            records += board.command(line)
        try:
            board.set("margin_db", 99)
        except TisbError as error:
            records.append({"type": "refusal", "names_the_setting": "margin_db" in str(error)})
        records += board.volumes() + board.read()
        records.append({"type": "link", "lost": board.lost_lines, "port": board.port, "t": board.t})
        records.append({"type": "values", **board.settings()})
    return records


def shapes(records):
    """For each kind of record, the fields that it has had."""
    found = {}
    for record in records:
        kind = [str(record[name]) for name in ("type", "kind", "command", "source") if name in record]
        found.setdefault(" ".join(kind), set()).update(record)
    return {kind: sorted(fields) for kind, fields in sorted(found.items())}
