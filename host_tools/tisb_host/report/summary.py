"""What `tisb decode` says at the end: frames, stations, alerts, and the CF=4 frames that it heard."""

from collections import Counter
from collections.abc import Iterable, Iterator

from tisb_host.formats.byte_stream import warn
from tisb_host.model import Record
from tisb_host.report.sentences import counted

_PAYLOAD_FIRST_BIT, _PAYLOAD_BITS = 14, 75  # of a service status frame
_ADDRESS_BITS = 24
_MOST_KEPT = 100_000  # of addresses, and of payloads
_MOST_OFFSETS = 8


class Summary:
    """Counts over the whole input, whatever runs it has. The state at one moment is the picture's to tell."""

    def __init__(self) -> None:
        self._counts = Counter[str]()
        self._svids: set[int] = set()
        self._volumes: set[int] = set()
        self._addresses: set[str] = set()
        self._payloads: set[int] = set()

    def add(self, records: Iterable[Record]) -> None:
        for record in records:
            if record["type"] != "traffic":
                self._count(record)
            elif record["address_type"] == "icao" and len(self._addresses) < _MOST_KEPT:
                self._addresses.add(record["address"])

    def _count(self, record: Record) -> None:
        self._counts[record["type"]] += 1
        match record["type"]:
            case "management" if "error" in record:
                self._counts["unusable"] += 1
            case "station":
                self._svids.add(record["svid"])
            case "coverage":
                self._svids.add(record["svid"])
                self._volumes.add(record["svid"])
            case "alert" if record.get("level") == "warning":
                self._counts["warning"] += 1
            case "service_status" if len(self._payloads) < _MOST_KEPT:
                self._payloads.add(int(record["payload"], 16))

    def tell(self, frames: int) -> None:
        for line in self._lines(frames):
            warn(line)

    def _lines(self, frames: int) -> Iterator[str]:
        counts = self._counts
        stations, alerts = counted(len(self._svids), "station"), counted(counts["alert"], "alert")
        if self._svids:
            stations += (
                f" (SVID {' '.join(map(str, sorted(self._svids)))}; {counted(len(self._volumes), 'volume')})"
            )
        if counts["alert"]:
            alerts += f" ({counted(counts['warning'], 'warning')})"
        yield f"{counted(frames, 'frame')}, {stations}, {alerts}"
        kinds = {
            "coverage": counts["management"] - counts["unusable"],
            "service status": counts["service_status"],
            "unusable": counts["unusable"],
        }
        heard = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
        yield f"CF=4 frames: {heard}" if heard else "no CF=4 frame was heard"
        if self._payloads:
            yield from self._status_layout()

    def _status_layout(self) -> Iterator[str]:
        """The payload's layout is not public, so look for the offsets at which it holds known addresses."""
        addresses = {int(digits, 16) for digits in self._addresses} - {0, 0xFFFFFF}  # those two are padding
        found = address_offsets(self._payloads, addresses)
        sought = (
            f"the {len(addresses):,} aircraft heard, in {counted(len(self._payloads), 'distinct payload')}"
        )
        if not found:
            yield f"service status holds no address of {sought}"
            return
        by_chance = len(self._payloads) * len(addresses) / 2**_ADDRESS_BITS
        yield f"service status holds addresses of {sought} (chance gives {by_chance:.2g} at each offset):"
        best = sorted(found, key=lambda offset: (-len(found[offset]), offset))[:_MOST_OFFSETS]
        for offset in sorted(best):
            first = _PAYLOAD_FIRST_BIT + offset
            yield (
                f"  frame bits {first}-{first + _ADDRESS_BITS - 1} (payload offset {offset}): "
                f"{len(found[offset]):,} aircraft in {counted(found[offset].total(), 'payload')}"
            )
        if len(found) > len(best):
            yield f"  and fewer aircraft at {counted(len(found) - len(best), 'other offset')}"


def address_offsets(payloads: Iterable[int], addresses: set[int]) -> dict[int, Counter[int]]:
    """For each offset from the payload's first bit, how often each address stands there."""
    found: dict[int, Counter[int]] = {}
    last = _PAYLOAD_BITS - _ADDRESS_BITS
    for payload in payloads:
        for offset in range(last + 1):
            if (address := payload >> last - offset & 0xFFFFFF) in addresses:
                found.setdefault(offset, Counter())[address] += 1
    return found
