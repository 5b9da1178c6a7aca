"""Starts the receiver, starts it again after any fault, and stops it cleanly for Ctrl-C.

There is no watchdog: once started it cannot be stopped, and it would reset the board under mpremote.
"""

# ruff: noqa: E402
import gc

from tisb_rx.capture import rings  # noqa: F401 (first, while the heap is still in one piece)

# Importing makes twice as much garbage as code. Collecting it early leaves the free heap in one piece.
gc.threshold(24_000)  # type: ignore[attr-defined]

import machine

from tisb_core.compat import const
from tisb_rx.app import App
from tisb_rx.capture import clock
from tisb_rx.faults import describe
from tisb_rx.link import commands

_RETRY_MS = const(2000)  # between attempts at a fault that comes straight back


def run() -> None:
    gc.threshold(-1)  # type: ignore[attr-defined]
    gc.collect()
    clock.set_cpu_mhz(clock.USUAL_MHZ)  # An earlier run may have left another clock. The settings come later.
    app = App()
    try:
        _supervise(app)
    except KeyboardInterrupt:
        pass
    except Exception:  # the recovery itself failed, as it may when the heap is in small pieces
        machine.reset()
    finally:
        while True:
            try:
                app.stop()
                break
            except KeyboardInterrupt:  # mpremote sends more than one
                pass


def _supervise(app: App) -> None:
    """Run the loop for ever. A fault stops the hardware only if it was the hardware's."""
    identified = False
    repeats = 0
    start_ms = repeat_ms = 0  # when the hardware may next start, and until when a fault counts as a repeat
    while True:
        try:
            if not app.wiring and app.clock.now_ms() >= start_ms:
                try:
                    app.apply_settings()
                finally:
                    if not identified:
                        identified = True
                        _identify(app)
            app.turn()  # Commands run even with the hardware stopped, so a bad setting can be undone.
        except Exception as error:
            app.restarts += 1
            if not app.wiring:
                app.stop()  # it may have been half started
            now_ms = app.clock.now_ms()
            repeats = repeats + 1 if now_ms < repeat_ms else 0
            # Describing a fault takes long, so of a run of them only repeats 1, 2, 4, 8 and so on are told.
            if not repeats & (repeats - 1):
                with app.reserve:
                    app.answer("fault", describe(error))
            if repeats:
                _forget_the_cause(app, now_ms)
            start_ms = now_ms + (_RETRY_MS if repeats else 0)
            repeat_ms = start_ms + _RETRY_MS


def _identify(app: App) -> None:
    app.answer("identity", commands.identity(app, True))
    if app.settings.problem:
        app.answer("fault", (app.settings.problem,))


def _forget_the_cause(app: App, now_ms: int) -> None:
    """A fault that comes straight back may lie in what is remembered, so the targets are given up.

    The volumes and the state of service are kept, unless the service rules then fail by themselves.
    """
    app.receiver.traffic.clear()
    try:
        app.receiver.tick(now_ms)
    except Exception:
        app.forget()
