"""Progress lines in a job's log."""

import itertools
import logging
import time

_EVERY_S = 10.0


class Progress:
    """Threads may share one."""

    def __init__(self, total: int, things: str) -> None:
        self.total, self.things, self.done = total, things, itertools.count(1)
        self.started = self.reported = time.monotonic()

    def advance(self) -> None:
        done, now = next(self.done), time.monotonic()
        if now - self.reported >= _EVERY_S or done == self.total:
            self.reported, spent = now, now - self.started
            left = spent * (self.total / done - 1)
            logging.getLogger("masense").info(
                f"{done} of {self.total} {self.things} in {spent:.2f} s, about {left:.0f} s left"
            )
