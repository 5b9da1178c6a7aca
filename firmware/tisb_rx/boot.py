"""Starts the receiver, starts it again after any fault, and stops it cleanly for Ctrl-C.

There is no watchdog: once started it cannot be stopped, and it would reset the board under mpremote.
"""

# ruff: noqa: E402
import gc

from tisb_rx.capture import rings  # noqa: F401 (first, while the heap is still in one piece)

# Importing makes twice as much garbage as code. Collecting it early packs the code, and keeps the rest whole.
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
    clock.set_cpu_mhz(clock.USUAL_MHZ)  # whatever ran before, until the settings have been read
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
    started = False
    start_ms = calm_ms = 0
    while True:
        try:
            while app.clock.now_ms() < start_ms:
                app.turn()  # commands are still obeyed, so that a bad setting can be undone
            try:
                app.apply_settings()
            finally:
                if not started:
                    started = True
                    app.answer("identity", commands.identity(app, True))
                    if app.settings.problem:
                        app.answer("fault", (app.settings.problem,))
            while True:
                app.turn()
        except Exception as error:
            app.stop()
            now_ms = app.clock.now_ms()
            again = now_ms < calm_ms
            if again:
                app.forget()  # what it remembers may be the cause
            gc.collect()
            app.restarts += 1
            app.answer("fault", describe(error))
            start_ms = now_ms + (_RETRY_MS if again else 0)
            calm_ms = start_ms + _RETRY_MS
