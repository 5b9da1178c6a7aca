"""Drive `tisb_core`'s Receiver in seconds and degrees, and build CF=4 frames without the product's layout."""

import json

from geographiclib.geodesic import Geodesic

from tisb_core import record_json, rules
from tisb_core.demod.crc import with_parity
from tisb_core.receiver import Receiver
from tisb_host.record_dicts import as_record

METRES_PER_NM = 1852
_TEXT = bytearray(1024)


class Run:
    """A receiver, the records that it has given, and the calls that would repeat the run on a board."""

    def __init__(self, max_targets=128, start_ms=0, **settings):
        self.records = []
        self.start_ms = start_ms
        self.calls = [("new", _parsed(settings), max_targets)]
        self.receiver = Receiver(self._emit, *self.calls[0][1:])

    def _emit(self, kind, t_ms, values):
        self.records.append({"type": kind, "t": (t_ms - self.start_ms) / 1000} | _fields(kind, values))

    def _call(self, name, *args):
        self.calls.append((name, *args))
        before = len(self.records)
        getattr(self.receiver, name)(*args)
        return self.records[before:]

    def _ms(self, t):
        return self.start_ms + round(t * 1000)

    def hear(self, t, *frames, corrected=0):
        """Like the other steps, returns the records that it brought."""
        return [r for frame in frames for r in self._call("frame", frame, self._ms(t), corrected)]

    def at(self, t, position, alt_ft=""):
        return self._call("position", self._ms(t), f"{position[0]:.6f},{position[1]:.6f},{alt_ft}")

    def nmea(self, t, line):
        return self._call("nmea", self._ms(t), line)

    def direct(self, t, address):
        return self._call("heard_direct", address, self._ms(t))

    def tick(self, t):
        return self._call("tick", self._ms(t))

    def flush(self):
        return self._call("flush")

    def configure(self, **settings):
        return self._call("configure", _parsed(settings))

    def volumes(self, t):
        return [_fields("volume", values) for values in self.receiver.volumes(self._ms(t))]

    def stats(self):
        return dict(
            zip(("targets", "untracked", "selected_svid", "ownship"), self.receiver.stats()[1:], strict=True)
        )

    def of(self, kind):
        return only(kind, self.records)

    def alerts(self):
        return [(record["kind"], record["svid"]) for record in self.of("alert")]

    def alert(self, kind):
        """The one alert of this kind."""
        (found,) = [record for record in self.of("alert") if record["kind"] == kind]
        return found


def _parsed(settings):
    return {name: rules.parse(name, str(value)) for name, value in settings.items()}


def _fields(kind, values):
    """Every record of every run shows that the board's JSON and the host's dictionary hold the same."""
    end = record_json.write_line(_TEXT, 0, len(_TEXT), kind, 0, 0, values)
    fields = json.loads(_TEXT[:end], object_pairs_hook=_without_repeats)
    assert [fields.pop(name) for name in ("type", "t", "n")] == [kind, 0, 0]
    assert json.dumps(as_record(kind, 0, values)) == json.dumps({"type": kind, "t": 0.0} | fields)
    return fields


def _without_repeats(pairs):
    assert len(dict(pairs)) == len(pairs), pairs
    return dict(pairs)


def only(kind, found):
    return [record for record in found if record["type"] == kind]


def away(position, bearing_deg, distance_nm):
    """The position at a bearing and distance from another."""
    end = Geodesic.WGS84.Direct(*position, bearing_deg, distance_nm * METRES_PER_NM)
    return end["lat2"], end["lon2"]


def apart_nm(a, b):
    return Geodesic.WGS84.Inverse(*a, *b)["s12"] / METRES_PER_NM


def bits(width, *fields):
    """(value, width) pairs as binary digits, with zeros after them."""
    assert all(0 <= value < 1 << size for value, size in fields)
    return "".join(f"{value:0{size}b}" for value, size in fields).ljust(width, "0")


def cf4(aa, me):
    return with_parity(int("10010100" + aa + me, 2).to_bytes(11, "big"))


def cell_aa(svid, lat_cell, lon_cell):
    return bits(24, (1, 2), (svid, 4), (lat_cell, 8), (lon_cell, 8))


def altitude_aa(svid, min_alt_ft):
    return bits(24, (2, 2), (svid, 4), (min_alt_ft // 500, 5))


def sector_pages(lat_code, lon_code, ranges_nm):
    head = (1, 3), ((1, 4, 12).index(len(ranges_nm)), 2), (0, 4), (lat_code, 6), (lon_code, 6)
    ranges = [(miles, 7) for miles in ranges_nm]
    return [bits(56, *head, *ranges[:5])] + [bits(56, (2, 3), (0, 4), *ranges[5:])] * (len(ranges) > 5)


def polygon_pages(vertex_codes):
    control, codes = (len(vertex_codes) - 3, 3), [(code, 5) for vertex in vertex_codes for code in vertex]
    pages = [bits(56, (3, 3), control, *codes[:10]), bits(56, (4, 3), control, *codes[10:])]
    return pages if len(vertex_codes) > 5 else pages[:1]


def grid_point(cell, codes, step_minutes):
    return tuple((100 * cell[i] + step_minutes * codes[i]) / 60 - (90, 180)[i] for i in (0, 1))


class Station:
    """One round of frames: the cell with the first page, then the altitude with the last."""

    def __init__(self, svid, cell, pages, min_alt_ft):
        self.svid, self.pages, self.min_alt_ft = svid, pages, min_alt_ft
        self.cell_aa, self.altitude_aa = cell_aa(svid, *cell), altitude_aa(svid, min_alt_ft)
        self.frames = [cf4(self.cell_aa, pages[0]), cf4(self.altitude_aa, pages[-1])]

    def has_shape_of(self, record):
        """Whether a `coverage` or `volume` record gives this station's outline."""
        return all(record.get(name) == value for name, value in self.shape.items())


def _rounded(point):
    return {"lat": round(point[0], 5), "lon": round(point[1], 5)}


def sectors(svid, near, *ranges_nm, min_alt_ft=2000):
    """A rho-theta station, whose `site` is the grid point at or just south-west of `near`."""
    minutes = [divmod(round((near[i] + (90, 180)[i]) * 60, 6) % 21600, 100) for i in (0, 1)]
    cell, codes = [int(whole) for whole, _ in minutes], [min(63, int(rest / 1.5)) for _, rest in minutes]
    station = Station(svid, cell, sector_pages(*codes, ranges_nm), min_alt_ft)
    station.site, station.ranges_nm = grid_point(cell, codes, 1.5), ranges_nm
    name = "circle" if len(ranges_nm) == 1 else "sectors"
    station.shape = {"shape": name, "site": _rounded(station.site), "ranges_nm": list(ranges_nm)}
    return station


def polygon(svid, cell, vertex_codes, min_alt_ft=2000):
    station = Station(svid, cell, polygon_pages(vertex_codes), min_alt_ft)
    station.vertices = [grid_point(cell, codes, 3) for codes in vertex_codes]
    station.shape = {"shape": "polygon", "vertices": [_rounded(vertex) for vertex in station.vertices]}
    return station


def fly(run, stations, start, bearing_deg, seconds, *, speed_kt=360, alt_ft=9000, t=0, step_s=2):
    """Fly a geodesic from time `t`, hearing every station before each fix. Returns where it ends."""
    for elapsed in range(0, seconds + 1, step_s):
        for station in stations:
            run.hear(t + elapsed, *station.frames)
        position = away(start, bearing_deg, speed_kt * elapsed / 3600)
        run.at(t + elapsed, position, alt_ft)
    return position
