"""Choose the records that a test runs on. Without one of these, it runs on all."""

import pytest
from release.records import CALENDAR_RECORDS, RECORDS


def _on(records):
    return pytest.mark.parametrize("record", records, ids=str)


with_a_calendar = _on(CALENDAR_RECORDS)
without_a_calendar = _on([record for record in RECORDS if not record.has_calendar])
on_the_latest_record = _on(RECORDS[-1:])
