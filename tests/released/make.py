"""Writes the installed release's folder of files. In tests/, run `python -m released.make`.

First add the release to `program`, and put scenario.toml, track.csv and volumes.toml in its folder.
"""

import json
import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from released import interface, program
from tisb_host import EmulatedBoard, __version__

FILES = program.RELEASES[__version__]
TISB = [sys.executable, "-m", "tisb_host"]


def tisb(*arguments):
    return subprocess.run([*TISB, *arguments], cwd=FILES, check=True, stdout=subprocess.PIPE).stdout


def write_json(name, value):
    (FILES / name).write_text(json.dumps(value, sort_keys=True).replace('], "', '],\n "') + "\n")


def write_board():
    settings = [f"--set={name}={text}" for name, text in program.STORED.items()]
    with TemporaryDirectory() as folder, ZipFile(FILES / "board.zip", "w", ZIP_DEFLATED) as board:
        tisb("build", *settings, "-o", Path(folder, "board.uf2"))
        package = Path(folder, "board-mip")
        for _, name in json.loads((package / "package.json").read_text())["urls"][1:]:
            board.write(package / name, name)


def write_logs_of(emulated):
    listen = [*TISB, "listen", emulated.url, "--raw", "--ownship=45.5,-94.5,3000", "--log=board.log"]
    with subprocess.Popen(listen, cwd=FILES, stdout=subprocess.PIPE, text=True) as running:
        next(line for line in running.stdout if "preambles" in line)
        emulated.play_frames(program.frames())
        emulated.wait(1)
        running.send_signal(signal.SIGINT)
        running.communicate()
    for form in ("json", "geojson"):
        (FILES / f"pulled.{form}").write_bytes(tisb("pull", emulated.url, "--format", form))


def main():
    for log in FILES.glob("*.log"):
        log.unlink()
    write_json("interface.json", interface.describe())
    (FILES / "volumes.jsonl").write_bytes(tisb("encode", "volumes.toml", "--json"))
    (FILES / "frames.txt").write_bytes(tisb("encode", "--scenario=scenario.toml", "--track=track.csv"))
    tisb("decode", "frames.txt", "--ownship=track.csv", "--set=keepalive_s=20", "--log=decode.log")
    write_board()
    with EmulatedBoard(program.STORED) as emulated:
        write_logs_of(emulated)
    with EmulatedBoard(program.STORED) as emulated:
        write_json("program.json", program.shapes(program.run(emulated, __version__)))


if __name__ == "__main__":
    main()
