"""What a source of frames can tell. Readers pass times on as written, and `playback.clock` judges them."""

from typing import NamedTuple

from tisb_host.model import Fix, Frame, Record


class Stamped(NamedTuple):
    """A frame with a Beast timestamp, which may be a 12 MHz count, GPS time or a marker."""

    ticks: int
    data: bytes


class GpsCoded(NamedTuple):
    """The receiver has said whether its timestamps are GPS time."""

    said: bool


class Logged(NamedTuple):
    """A frame from one of our own records, whose time has been decided already."""

    frame: Frame
    relay: str  # "mlat" or "uat"; nothing for a frame heard on 1090 MHz


class Confirmed(NamedTuple):
    """This corrected frame gave a record, so the receiver heard it twice, even if the log shows it once."""

    frame: Frame


class Held(NamedTuple):
    """The receiver had this volume when the log began."""

    t: float
    heard_s: float  # when its station was last heard
    frames: list[bytes]  # the CF=4 frames that describe it
    record: Record


class Restart(NamedTuple):
    """The receiver started afresh."""

    cause: Record  # the log's header, or the record of a boot or a reset


class Configure(NamedTuple):
    """These settings were in force from here on."""

    values: dict[str, int | str]


class Untimed(NamedTuple):
    """A log says whether the times from here on were made up, because the frames had none."""

    made_up: bool
    by_hand: bool = False  # the frames were typed in, or given by a program


class Note(NamedTuple):
    """A log's `utc` or `link` record. It means nothing to the receiver, and is passed on as it is."""

    record: Record


class Interrupted(NamedTuple):
    """Whether no frames could reach the receiver from this time on, because its feed was lost or silent."""

    t: float
    interrupted: bool


class Tick(NamedTuple):
    """The receiver's clock reached this time."""

    t: float


Event = (
    Frame
    | Stamped
    | GpsCoded
    | Logged
    | Confirmed
    | Interrupted
    | Fix
    | Held
    | Restart
    | Configure
    | Untimed
    | Note
    | Tick
)
