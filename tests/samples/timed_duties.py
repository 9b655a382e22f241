"""The header and rules of duties that have times alone."""

DUTIES = "Duty,Base,Sign On,Sign Off,Days"
RULES = ("[roster]", "min_rest_hours = 12", "max_working_days = 6", "weekly_rest_hours = 30")
FIVE_DAYS = (*RULES, 'limits = [{ measure = "duties", most = 5 }]')


def turns_of_a_depot(weekday=10, saturday=7, sunday=5, base="B", route=None):
    """Synthetic rows under DUTIES, of seven hours each, which start from 05:00 to 16:00."""
    return [
        f"{route or ''}{tag}{n + 1},{base},{start:02}:{n % 4 * 15:02},{start + 7:02}:{n % 4 * 15:02},{days}"
        + (f",{route}" if route else "")
        for tag, days, count in (
            ("W", "Mon-Fri", weekday),
            ("Sa", "Sat", saturday),
            ("Su", "Sun", sunday),
        )
        for n in range(count)
        for start in [5 + 11 * n // max(1, count - 1)]
    ]
