"""Comparisons that say, when they fail, what differs."""

from collections import Counter
from collections.abc import Iterable, Sequence

from tisb_host.model import Record


def hexes(frames: Iterable[bytes]) -> list[str]:
    return [frame.hex().upper() for frame in frames]


def same_frames(records: Sequence[Record], sent: Sequence[bytes]) -> None:
    """Assert that there is one record for each frame, in order."""
    got, wanted = [record["hex"] for record in records], hexes(sent)
    missing, extra = Counter(wanted) - Counter(got), Counter(got) - Counter(wanted)
    faults = []
    if missing:
        faults.append(f"Of {len(wanted)} frames, {missing.total()} gave no record, such as {min(missing)}.")
    if extra:
        faults.append(f"{extra.total()} of the records should not be there, such as that of {min(extra)}.")
    if got != wanted:
        raise AssertionError(" ".join(faults) or "The frames came out in another order.")


def same_fields(records: Sequence[Record], wanted: Record, kind: str) -> None:
    """Assert that the last of the records has these fields."""
    if not records:
        raise AssertionError(f"No {kind} record came. It should have had {wanted}.")
    got = records[-1]
    faults = [
        f"{name} is {got.get(name)}, not {value}" for name, value in wanted.items() if got.get(name) != value
    ]
    if faults:
        raise AssertionError(f"In the {kind} record, {'; '.join(faults)}.")
