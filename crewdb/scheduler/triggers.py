"""When a job is due."""

from datetime import UTC, datetime, tzinfo

from apscheduler.triggers.base import BaseTrigger
from cronsim import CronSim, CronSimError

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}


class Cron(BaseTrigger):  # type: ignore[misc]
    """Debian cron's reading of a line.

    APScheduler's own trigger counts weekdays from Monday, wants both the day of the month and the
    weekday to match, and fires twice when the clocks go back.
    """

    def __init__(self, line: str, zone: tzinfo) -> None:
        self.line, self.zone = _NICKNAMES.get(line, line), zone
        if len(self.line.split()) != 5:
            raise ValueError("expected five fields: minute, hour, day of month, month and weekday")
        try:
            self.after(datetime.now(UTC))
        except CronSimError as error:
            raise ValueError(str(error).lower()) from None
        except StopIteration:
            raise ValueError("this date never comes") from None

    def after(self, moment: datetime) -> datetime:
        # Compared in UTC: within one zone, Python takes a repeated hour's two passes for equal.
        times = (time.astimezone(UTC) for time in CronSim(self.line, moment.astimezone(self.zone)))
        return next(time for time in times if time > moment)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return self.after(previous_fire_time or now)
