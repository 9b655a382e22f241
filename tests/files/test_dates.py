import random
from datetime import date, timedelta

import pytest

from crewdb.files.tables.dates import orders_shown, read_spans

STYLES = {
    None: ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%d 00:00:00", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%b %d %Y", "%a %d %B %Y"],
    "day": ["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d/%m/%y", "%d.%m.%y", "%d/%m/%Y 00:00"],
    "month": ["%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y", "%m/%d/%Y 12:00:00 AM"],
}  # fmt: skip


@pytest.mark.parametrize(("order", "style"), [(o, s) for o in STYLES for s in STYLES[o]])
def test_lists_of_dates_and_ranges_read_back_as_written(order, style):
    rng = random.Random(style)
    for _ in range(60):
        starts = [date(2027, 1, 1) + timedelta(rng.randrange(700)) for _ in range(3)]
        spans = [(start, start + timedelta(rng.choice([0, 1, 20]))) for start in starts]
        to = rng.choice(["..", " to ", " - ", "-", "\u2013"])
        text = rng.choice([", ", ";", " ", " and "]).join(
            to.join(day.strftime(style) for day in sorted({*span})) for span in spans
        )
        assert read_spans(text, order) == spans, text
        assert orders_shown(text) <= {order}, text


@pytest.mark.parametrize(
    "text",
    [
        "4-8 Jan 2027",
        "4th to 8th January 2027",
        "Jan 4-8, 2027",
        "4 Jan - 8 Jan 2027",
        "Jan 4 - Jan 8 2027",
        "2027-01-04/2027-01-08",
        "46391..46395",
    ],
)
def test_short_ranges(text):
    assert read_spans(text, None) == [(date(2027, 1, 4), date(2027, 1, 8))]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2027-02-30", "does not exist"),
        ("13/13/2027", "does not exist"),
        ("05/01/27", "could be 5 Jan or 1 May; write it as 2027-01-05 or 2027-05-01"),
        ("2027-01-04 -", "not a date"),
        ("until 2027-01-04", "not a date"),
        ("4 Jan, 18 Jan 2027", "not a date"),
        ("4, 5 Jan 2027", "not a date"),
        ("2027-01-04..2027-01-06..2027-01-08", "not a date"),
    ],
)
def test_what_is_not_certain_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_spans(text, None)
