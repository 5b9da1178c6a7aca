"""The local difference between GNSS height and pressure altitude, from the aircraft that report it.

The weather sets this difference, which can pass 1,000 ft. It changes with place and with height, so only
aircraft that are near in both tell what it is for another.
"""

from statistics import median

from tisb_host.report.aircraft import Aircraft

_NEAR_NM, _NEAR_FT, _RECENT_S = 60, 5000, 600
_MOST_AIRCRAFT = 200
_REFRESH_S = 10


class HeightDifferences:
    def __init__(self) -> None:
        self._reports: dict[str, tuple[float, Aircraft]] = {}  # by key, the oldest first

    def wants(self, key: str, now: float) -> bool:
        """Whether it is time for another report from this aircraft."""
        return key not in self._reports or now - self._reports[key][0] >= _REFRESH_S

    def add(self, aircraft: Aircraft, now: float) -> None:
        if aircraft.lat is None or aircraft.geo_alt_ft is None or aircraft.on_surface:
            return
        self._reports.pop(aircraft.key, None)
        self._reports[aircraft.key] = now, aircraft._replace(trail=())
        if len(self._reports) > _MOST_AIRCRAFT:
            del self._reports[next(iter(self._reports))]

    def near(self, aircraft: Aircraft, now: float) -> float | None:
        """The median difference about this aircraft, or None if no report applies to it."""
        if aircraft.alt_ft is None or aircraft.lat is None:
            return None
        differences = [
            other.geo_minus_baro_ft or 0
            for t, other in self._reports.values()
            if now - t < _RECENT_S
            and abs((other.geo_alt_ft or 0) - aircraft.alt_ft) <= _NEAR_FT
            and abs(other.offset_from(aircraft) or 0) <= _NEAR_NM
        ]
        return median(differences) if differences else None
