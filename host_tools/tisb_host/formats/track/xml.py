"""Tracks in GPX 1.1 and in KML 2.2 or 2.3. They are streamed, so a file that was never closed is read too."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple
from xml.parsers import expat

from tisb_host.formats.fixes import FEET_PER_METRE, checked_fix, without_zero_altitudes
from tisb_host.formats.tally import Tally
from tisb_host.formats.times import parse_time
from tisb_host.model import Fix
from tisb_host.values.numbers import decimal

_MAX_DEPTH = 100
_MAX_WAITING_CHARS = 400  # more than any sound time or position has
_VALUES_PER_FIX = 50  # of speed, pitch and the like, which a KML file may list apart from the positions
_PATH_CHARS_PER_FIX = 64  # KML files often draw the flight as a path too, in one long element


class _Element(NamedTuple):
    path: tuple[str, ...]  # the tags down to its own, in lower case and without their prefixes
    attributes: dict[str, str]
    text: list[str]
    line: int


def read(texts: Iterable[str], tally: Tally) -> list[Fix]:
    """The points of the tracks or, if there is none, those of GPX's routes or KML's timed placemarks."""
    points = _Points(tally)
    for element in _elements(texts, tally):
        try:
            points.take(element)
        except ValueError as error:
            tally.skip(element.line, error)
    found = points.found
    from_kml = found["legs"] + found["track"] or found["placemark"]
    return found["trkpt"] or found["rtept"] or without_zero_altitudes(from_kml)


class _Points:
    """Collects fixes from elements. Each element comes when it ends, so a point's parts come before it."""

    def __init__(self, tally: Tally) -> None:
        self.found: dict[str, list[Fix]] = defaultdict(list)
        self._tally = tally
        self._parts: dict[str, str] = {}
        # A KML track gives times and positions in turn, or as two lists. Each waits here for its partner.
        self._track: dict[str, deque[str]] = {"when": deque(), "coord": deque()}
        self._legs: deque[tuple[float, float]] = deque(maxlen=100)  # when each KML track began and ended
        self._values = 0

    def take(self, element: _Element) -> None:
        text, parts = "".join(element.text).strip(), self._parts
        match element.path:
            case [*_, "trkpt" | "rtept", "time" | "ele" as name] | [*_, "altitudemode" as name]:
                parts[name] = text
            case [*_, "placemark", "timestamp" | "timespan", "when" | "begin"]:
                parts["time"] = text
            case [*_, "coordinates"]:
                parts["point" if "point" in element.path else "line"] = text
            case [*_, "trkpt" | "rtept" as kind]:
                self._parts = {}
                self._add(kind, {name.lower(): value for name, value in element.attributes.items()} | parts)
            case [*_, "placemark"]:
                self._parts = {}
                if "time" in parts and "point" in parts:
                    self._add("placemark", self._kml(parts["time"], parts["point"].split(","), parts))
                elif "line" in parts:
                    self._tally.cause = "the path has no times; export the flight as a track"
            case [*_, "wpt"]:
                self._tally.cause = "it has only waypoints; export the flight as a track"
                self._pass_over_value()
            case [*_, "track", "when" | "coord" as name]:
                self._track[name].append(text[:_MAX_WAITING_CHARS])
                self._tally.note_progress()
                if len(self._track[name]) > self._tally.most:
                    raise self._tally.too_many()
                if all(self._track.values()):
                    when, coord = (waiting.popleft() for waiting in self._track.values())
                    if coord:
                        self._add("track", self._kml(when, coord.replace(",", " ").split(), parts))
            case [*_, "track"]:
                self._end_track()
            case [*_, "value" | "angles"]:
                self._pass_over_value()

    def _pass_over_value(self) -> None:
        """A long list of unused values is no sign of a wrong file, if its length suits a track."""
        self._values += 1
        if self._values < self._tally.most + _VALUES_PER_FIX * self._tally.usable:
            self._tally.note_progress()

    def _end_track(self) -> None:
        """Tracks that follow one another are legs of one flight. Those at the same time are not."""
        leg = self.found.pop("track", [])
        if leg and any(leg[0].t < end and start < leg[-1].t for start, end in self._legs):
            self._tally.note("it has several tracks at the same time, and only the first is used")
        elif leg:
            self._legs.append((leg[0].t, leg[-1].t))
            self.found["legs"] += leg
        if any(self._track.values()):
            self._track = {"when": deque(), "coord": deque()}
            raise ValueError("the track has not as many times as positions")

    def _kml(self, when: str, coordinates: list[str], parts: dict[str, str]) -> dict[str, str]:
        point = dict(zip(("lon", "lat", "ele"), coordinates, strict=False), time=when)
        if (mode := parts.get("altitudemode", "absolute")).lower() != "absolute" and point.pop("ele", ""):
            self._tally.note(f"the altitudes are not used: altitudeMode is {mode[:30]!r}, not 'absolute'")
        return point

    def _add(self, kind: str, point: dict[str, str]) -> None:
        point = {name: value.strip() for name, value in point.items()}
        for name in ("lat", "lon", "time"):
            if not point.get(name):
                raise ValueError(f"the point has no {name}")
        alt_ft = decimal(point["ele"]) * FEET_PER_METRE if point.get("ele") else None
        fix = checked_fix(parse_time(point["time"]), decimal(point["lat"]), decimal(point["lon"]), alt_ft)
        self.found[kind].append(fix)
        self._tally.usable += 1


def _elements(texts: Iterable[str], tally: Tally) -> Iterator[_Element]:
    """Each element of the document, in the order in which they end."""
    texts = iter(texts)
    above, mark, first = next(texts).partition("<")  # XML allows nothing in front of its declaration
    skipped_lines = above.count("\n")
    parser = expat.ParserCreate()
    inside = [_Element((), {}, [], 0)]
    ended: list[_Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(inside) > _MAX_DEPTH:
            refuse("the elements are nested too deeply")
        path = (*inside[-1].path, tag.rpartition(":")[2].lower())
        inside.append(_Element(path, attributes, [], parser.CurrentLineNumber + skipped_lines))

    def end(_: str) -> None:
        ended.append(inside.pop())
        inside[-1].text.clear()  # a parent's text is only the spaces between its children

    def refuse(cause: str) -> None:
        raise tally.error(parser.CurrentLineNumber + skipped_lines, cause)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: inside[-1].text.append(text)
    parser.EntityDeclHandler = lambda *_: refuse("a track may not declare entities")
    whole, path_chars = False, 0
    try:
        for text in chain([mark + first], texts):
            parser.Parse(text.rstrip("\0\x1a"), False)
            yield from ended
            ended.clear()
            if inside[-1].path[-1:] == ("coordinates",) and path_chars < _PATH_CHARS_PER_FIX * tally.most:
                path_chars += len(text)
                tally.note_progress()
            tally.check_progress(0, len(text))
        whole = True
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        if not whole:
            raise tally.error(error.lineno + skipped_lines, cause) from None
        tally.skip(error.lineno + skipped_lines, cause)  # a logger that lost power never closes its tags
    yield from ended
