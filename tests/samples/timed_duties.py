"""The header and rules of duties that have times alone."""

DUTIES = "Duty,Base,Sign On,Sign Off,Days"
RULES = ("[roster]", "min_rest_hours = 12", "max_working_days = 6", "weekly_rest_hours = 30")
