from datetime import date

from crewdb.scheduler.job_steps import coming_monday


def test_the_coming_week_starts_after_today():
    assert {coming_monday(date(2027, 3, day)) for day in range(1, 8)} == {date(2027, 3, 8)}
