"""Instants that are known only within bounds, because of a tolerance or of a line not seen."""

from typing import NamedTuple


class When(NamedTuple):
    earliest: int
    likely: int
    latest: int

    @staticmethod
    def at(time: int) -> "When":
        return When(time, time, time)

    def after(self, length: int, tolerance: int = 0) -> "When":
        earliest, likely, latest = (time + length for time in self)
        return When(earliest - tolerance, likely, latest + tolerance)

    def admits(self, time: int, tolerance: int) -> bool:
        return self.earliest - tolerance <= time <= self.latest + tolerance

    def seen_at(self, time: int, tolerance: int) -> "When":
        """The engine's own clock is followed, so its delay carries on."""
        earliest = max(self.earliest, time - tolerance)
        latest = min(self.latest, time + tolerance)
        return When(min(earliest, time), time, max(latest, time))
