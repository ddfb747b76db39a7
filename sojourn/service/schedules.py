"""Schedules as Prefect reads them, so that sojourn accepts exactly those that Prefect does."""

import asyncio
from datetime import datetime, timedelta

from sojourn.errors import quoted
from sojourn.model.schema import Model
from sojourn.model.settings import Schedule


def checked_schedule(model: Model) -> Schedule:
    """Raises UserError at the line of system.yaml."""
    from prefect.client.schemas.schedules import CronSchedule

    schedule = model.schedule
    try:
        CronSchedule(cron=schedule.cron)
    except ValueError:
        cause = f'{quoted(schedule.cron)} is not a cron schedule that Prefect knows. "0 6 * * *" is daily at 6.'
        raise model.error(("schedule", "cron"), cause) from None
    try:
        next_time(schedule, datetime.now().astimezone())
    except (ValueError, KeyError):
        cause = f"Prefect doesn't know the time zone {quoted(schedule.timezone)}. Use a name such as Europe/Warsaw."
        raise model.error(("schedule", "timezone"), cause) from None
    return schedule


def next_time(schedule: Schedule, after: datetime) -> datetime | None:
    """None for a schedule that never comes due, such as the 31st of February."""
    from prefect.server.schemas.schedules import CronSchedule

    timetable = CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
    try:
        dates = asyncio.run(timetable.get_dates(n=1, start=after + timedelta(seconds=1)))
    except ValueError:
        return None
    return dates[0] if dates else None
