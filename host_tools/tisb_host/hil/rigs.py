"""Setting up each of the rigs, and leaving its boards as they were found."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tisb_host.errors import TisbError, UsageError
from tisb_host.hil.carrier import CarrierRig
from tisb_host.hil.connection import Connection
from tisb_host.hil.hosts import EmulatedHost, Host
from tisb_host.hil.pulse_sources import BoardGenerator, SignalModel
from tisb_host.hil.rig import Rig
from tisb_rx.config.settings import DEFAULTS
from tisb_rx.generator.spare_pins import check_spare

if TYPE_CHECKING:
    from tisb_host.emulator.emulated_board import EmulatedBoard

PIN = 4  # spare on every profile
EMULATED_PPM = 60  # two crystals at opposite ends of ±30 ppm
EMULATED_BUFFER_BYTES = 4096  # the size of a Linux terminal's buffer


class Plan(NamedTuple):
    """Which rig, and where its boards are."""

    rig: str = "emulated"
    port: str | None = None
    generator_port: str | None = None
    pin: int | None = None
    emulate: bool = False
    runtime: Path | None = None
    sources: dict[str, str] | None = None  # firmware files to replace on emulated boards
    host: Host | None = None  # stands in for this computer, when the ports are those of emulated boards

    @property
    def emulated(self) -> bool:
        return self.emulate or self.rig == "emulated"

    def check(self) -> None:
        """Raise UsageError if the options do not go together."""
        if self.emulated and (self.port or self.generator_port):
            raise UsageError(
                "a port is for a real board: give --rig loopback, carrier or pair, and no --emulate."
            )
        if self.rig in ("emulated", "carrier") and self.pin is not None:
            raise UsageError("--pin is for --rig loopback and --rig pair.")
        if self.runtime and not self.emulated:
            raise UsageError(
                "--runtime is for emulated boards; a real one keeps the MicroPython that it has."
            )
        if self.generator_port and self.rig != "pair":
            raise UsageError("--generator is for --rig pair.")
        if self.rig == "pair" and not self.emulate:
            if not (self.port and self.generator_port):
                raise UsageError("--rig pair needs both ports: the receiver's, and --generator PORT.")
            if self.port == self.generator_port:
                raise UsageError("--rig pair needs two boards; with one, use --rig loopback.")


@contextmanager
def open_rig(plan: Plan) -> Iterator[Rig]:
    """The rig, ready to play. No setting is stored, and a board that was given by its port ends reset."""
    plan.check()
    pin = PIN if plan.pin is None else plan.pin
    with ExitStack() as stack:
        emulated = _boot(stack, plan) if plan.emulated else None
        board = _connect(stack, plan, plan.port, emulated)
        if emulated and plan.rig == "emulated":
            rig = Rig(board, emulated.wiring["input_pin"], "Check the signal model.")
            rig.source = SignalModel(emulated)
        elif plan.rig == "carrier":
            rig = CarrierRig(board)
        elif plan.rig == "loopback":
            rig = Rig(board, pin, f"Take any wire off GP{pin}, or choose another pin with --pin.")
            rig.source = BoardGenerator(lambda: rig.board, pin, on_receiver=True)
            _check_pin(rig)
        else:
            advice = (
                f"Check the wire from the generator's GP{pin} to the receiver's GP{pin}, and the ground wire."
            )
            rig = Rig(board, pin, advice)
            _check_pin(rig)
            sender = _open_sender(stack, plan, pin, emulated)
            rig.source = BoardGenerator(lambda: sender, pin, on_receiver=False)
        stack.callback(_leave, rig, bool(emulated))
        if not emulated:  # so that it knows no stations, and has its whole heap
            rig.reset()
        rig.prepare()
        yield rig


def _boot(stack: ExitStack, plan: Plan) -> "EmulatedBoard":
    from tisb_host.emulator.emulated_board import EmulatedBoard

    settings = {"profile": "carrier"} if plan.rig == "carrier" else {}
    board = stack.enter_context(EmulatedBoard(settings, runtime=plan.runtime, sources=plan.sources))
    board.machine.watch_blinking = False
    return board


def _connect(stack: ExitStack, plan: Plan, port: str | None, emulated: "EmulatedBoard | None") -> Connection:
    host = EmulatedHost(emulated, EMULATED_BUFFER_BYTES) if emulated else plan.host or Host()
    board = stack.enter_context(Connection(emulated.url if emulated else port, host))
    if DEFAULTS.keys() - board.settings().keys():
        raise TisbError(f"the board on {board.port} has older firmware than these checks: run `tisb flash`.")
    return board


def _check_pin(rig: Rig) -> None:
    """Refuse a pin that has a job on the receiver. The generator can check only its own board's pins."""
    try:
        check_spare(rig.pin, rig.found["stored"], rig.found["values"])
    except ValueError as error:
        raise UsageError(f"on the receiver, {error}: choose another pin with --pin.") from None


def _open_sender(stack: ExitStack, plan: Plan, pin: int, receiver: "EmulatedBoard | None") -> Connection:
    emulated = None
    if receiver:
        from tisb_host.emulator.jumper import Jumper

        emulated = _boot(stack, plan)
        Jumper(emulated, pin, receiver, pin, ppm=EMULATED_PPM)
    sender = _connect(stack, plan, plan.generator_port, emulated)
    stack.callback(_stop_generator, sender)
    sender.use("stats_s", 0)
    return sender


def _stop_generator(sender: Connection) -> None:
    with suppress(TisbError):
        sender.command("gen off")


def _leave(rig: Rig, emulated: bool) -> None:
    """A reset undoes every `use`, frees the pin, and leaves no made-up station for `tisb pull` to find."""
    if emulated:
        rig.board.abandon()
    else:
        with suppress(TisbError):
            rig.board.reset()
