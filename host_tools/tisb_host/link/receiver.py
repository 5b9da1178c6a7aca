"""What `listen` and `serve` follow: a board, or another receiver's feed."""

from collections.abc import Mapping, Sequence

from tisb_host.errors import UsageError
from tisb_host.formats.byte_stream import Source
from tisb_host.link.board_receiver import BoardReceiver
from tisb_host.link.tcp_receiver import TcpReceiver
from tisb_host.link.waiting import Awaited
from tisb_host.model import Fix


def is_feed(port: str | None) -> bool:
    return Source(port or "").is_tcp


def with_gps(settings: dict[str, str], port: str | None, gps: str | None) -> dict[str, str]:
    """The settings of a run with or without `--gps`, or UsageError if own ship's source cannot work."""
    if gps is None:
        if is_feed(port) and settings.get("ownship") == "gps":
            raise UsageError("--ownship gps needs a board; with a feed, name this computer's GPS in --gps")
        return settings
    if not is_feed(port):
        raise UsageError("--gps is for a tcp:// feed; wire a GPS to the board, and give --ownship gps")
    if settings.get("ownship", "gps") != "gps":
        raise UsageError("give --gps or --ownship, not both; own address goes in --set own_address=ADDRESS")
    return settings | {"ownship": "gps"}


def open_receiver(
    port: str | None,
    settings: Mapping[str, str],
    track: Sequence[Fix] = (),
    *,
    with_adsb: bool = False,
    gps: str | None = None,
    wait: bool = False,
) -> BoardReceiver | TcpReceiver | Awaited:
    """With `with_adsb`, the host decodes the DF17 frames that a board leaves to it.

    A source that is not there is an error, unless `wait` is set.
    """
    if wait:
        return Awaited(port, lambda: open_receiver(port, settings, track, with_adsb=with_adsb, gps=gps))
    if port and is_feed(port):
        return TcpReceiver(port, settings, track, gps)
    return BoardReceiver(port, settings, track, with_adsb=with_adsb)
