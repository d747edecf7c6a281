"""What the supervisor and its children share: logging and the way to stop."""

import logging
import signal
import threading


def start_logging() -> None:
    logging.basicConfig(
        format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%S%z"
    )
    logging.getLogger("heliodaq").setLevel(logging.INFO)


def stop_on(*signals: signal.Signals) -> threading.Event:
    stop = threading.Event()
    for number in signals:
        # A handler runs in the main thread, which may hold the event's own lock just then.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
