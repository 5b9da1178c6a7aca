"""Made-up airspace: ground stations, traffic and own ship, and the frames that they would send."""

from tisb_host.scenario.air import Scenario
from tisb_host.scenario.reader import example_names, load_scenario

__all__ = ["Scenario", "example_names", "load_scenario"]
