"""Arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class CfCodes(StrEnum):
    standard = "standard"
    paper = "paper"


Port = Annotated[
    str | None,
    typer.Argument(
        metavar="[PORT]", help="A device or a pyserial URL. Left out, the attached board is found."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON Lines.")]
Raw = Annotated[bool, typer.Option("--raw", help="Also print every frame.")]
Codes = Annotated[
    CfCodes | None,
    typer.Option("--cf-codes", help="standard: CF=2 is fine TIS-B and CF=3 coarse. paper: the reverse."),
]
OwnshipSource = Annotated[
    str | None,
    typer.Option(
        "--ownship",
        metavar="SOURCE",
        help="Own ship: a track (CSV, GPX, KML, IGC or NMEA), LAT,LON[,ALT_FT], or an ICAO address.",
    ),
]
Gps = Annotated[
    str | None,
    typer.Option(
        "--gps",
        metavar="SOURCE",
        help="Own ship beside a tcp:// feed: a serial NMEA device, gpsd, or gpsd://HOST[:PORT].",
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a setting for this run. May be repeated."),
]
Log = Annotated[Path | None, typer.Option("--log", metavar="FILE", help="Append the records to this file.")]
Runtime = Annotated[
    Path | None,
    typer.Option("--runtime", metavar="FILE", help="A MicroPython UF2 to use. Also: TISB_RUNTIME."),
]
Rate = Annotated[float | None, typer.Option("--rate", metavar="HZ", help="The recording's sample rate.")]
IqFormat = Annotated[
    str | None, typer.Option("--iq-format", metavar="cu8|cs8|cs16|cf32", help="A bare recording's format.")
]
