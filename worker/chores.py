"""A thread that does one thing again and again, through any outage."""

import logging
import threading

from instances.errors import WorkError

log = logging.getLogger("orchestrate")


class Chore(threading.Thread):
    def __init__(self, pause: float, *, logs_trouble: bool) -> None:
        super().__init__(name=type(self).__name__, daemon=True)
        self.pause, self.trouble = pause, ""
        self._logs_trouble = logs_trouble
        self._ended = threading.Event()

    def turn(self) -> None:
        raise NotImplementedError

    def run(self) -> None:
        while not self._ended.is_set():
            try:
                self.turn()
                self.trouble = ""
            except Exception as error:
                if str(error) != self.trouble and self._logs_trouble:
                    log.warning("Will try again: %s", error, exc_info=not isinstance(error, WorkError))
                self.trouble = str(error)
            self._ended.wait(self.pause)

    def stop(self) -> None:
        self._ended.set()
        if self.is_alive():
            self.join(timeout=2)
