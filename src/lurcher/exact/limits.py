"""Lets deep loops give up when a limit is reached, and keeps the progress display alive meanwhile."""

from lurcher.monitor import Monitor, Stopped

_LOOK_EVERY = 0.005  # seconds; reading the memory in use costs as much as a small LP
_REPORT_EVERY = 0.25


class Limits:
    def __init__(self, monitor: Monitor, bounds: tuple[float, float]) -> None:
        self.monitor = monitor
        self.spare_seconds = 0.0  # kept back for making the result
        self._next_look = 0.0
        self.report(bounds)

    def report(self, bounds: tuple[float, float]) -> None:
        self._bounds, self._next_report = bounds, self.monitor.seconds + _REPORT_EVERY
        self.monitor.record(*bounds)

    def check(self, spare_bytes: float = 0.0) -> None:
        """Raises `Stopped` at a limit."""
        now = self.monitor.seconds
        if now >= self._next_report:
            self.report(self._bounds)
        if now >= self._next_look or spare_bytes or self.monitor.interrupted:
            if status := self.monitor.reason_to_stop(self.spare_seconds, spare_bytes):
                raise Stopped(status)
            self._next_look = now + _LOOK_EVERY
