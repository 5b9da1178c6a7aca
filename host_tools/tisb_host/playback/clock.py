"""What time it is in a source of frames, whose frames may or may not say."""

import time

STEP_S = 0.005  # CPR halves pair within 2,000 frames, and a fine TIS-B burst spans 20

_FASTEST_AIR_FRAMES_PER_S = 10_000
_LIVE_AFTER_S = 0.4
_LATENESS_S = 0.5  # how much later than the one before a timed frame may arrive


class Clock:
    """Frames' own times are kept. Frames with none get their arrival time or, from a store, made-up times.

    A pipe may be either. It counts as a store until it has kept us waiting as only a receiver would.
    """

    def __init__(self, start_s: float | None = None) -> None:
        """`start_s` is the time of a first frame that has none, where something else, a track, fixes it."""
        self.now: float | None = None  # of the latest frame
        self.timed = False  # whether any frame has had a time
        self._start_s = start_s
        self._arrival_base: float | None = None
        self._heard_at = time.monotonic()
        self._waited_s = 0.0

    @property
    def made_up(self) -> bool:
        return not self.timed and self._arrival_base is None

    def follow_arrivals(self) -> None:
        """The source is surely a receiver."""
        self._heard_at = time.monotonic()
        self._arrival_base = (time.time() if self._start_s is None else self._start_s) - self._heard_at

    def waited(self, seconds: float, frames: int) -> None:
        """A live source took this long to give this many frames."""
        if frames:
            self._heard_at = time.monotonic()
        if self.made_up and self.now is not None:
            self._waited_s = max(0.0, self._waited_s + seconds - frames / _FASTEST_AIR_FRAMES_PER_S)
            if self._waited_s > _LIVE_AFTER_S:
                self._arrival_base = self.now + self._waited_s - time.monotonic()

    def untimed(self) -> float:
        """The time for a frame that has none. Among timed frames, that of the one before."""
        if self.timed and self.now is not None:
            return self.now
        if self._arrival_base is not None:
            self.now = round(self._arrival_base + self._heard_at, 3)
        else:
            self.now = (self._start_s or 0.0) if self.now is None else round(self.now + STEP_S, 3)
        return self.now

    def in_silence(self) -> float | None:
        """The time that a silent live source has surely reached, if that can be told."""
        if self.timed and self.now is not None:
            return self.now + max(0.0, time.monotonic() - self._heard_at - _LATENESS_S)
        return None if self._arrival_base is None else self._arrival_base + time.monotonic()
