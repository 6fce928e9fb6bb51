"""The time of the latest request, in milliseconds and as events write it. It never goes back."""

from b3call.inputs.errors import InputError
from b3call.inputs.units import DAY, MILLIS_OF, Time, format_time, parse_time
from b3call.spec.rules import SECOND


class RequestTime:
    def __init__(self) -> None:
        self._now, self._text = 0, "00:00:00.000"
        self._second, self._second_text = 0, "00:00:00"  # the last that was parsed

    def move_to(self, time: Time) -> int:
        # In a busy call, most requests need neither parsing nor writing out again.
        if (
            type(time) is str
            and time[:8] == self._second_text
            and (millis := MILLIS_OF.get(time[8:])) is not None
        ):
            now = self._second + millis
        else:
            now = parse_time(time)
            time = format_time(now)
            self._second, self._second_text = now - now % SECOND, time[:8]
        if now < self._now:
            self._refuse_if_stopped()
            raise InputError(f"time: {time} goes back from {self._text}")
        self._now, self._text = now, time
        return now

    @property
    def now(self) -> int:
        return self._now

    def text(self, time: int) -> str:
        return self._text if time == self._now else format_time(time)

    def stop(self) -> None:
        self._refuse_if_stopped()
        self._now = DAY

    def _refuse_if_stopped(self) -> None:
        if self._now == DAY:
            raise InputError("the session has finished")
