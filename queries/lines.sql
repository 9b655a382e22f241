-- The lines of the roster, who holds each, and the week of its cycle that it works on a date.
-- $day = next: a date, or next for the coming Monday
SELECT line, base, cycle,
    (((start_day - 1 + (on_date - coalesce(anchor, on_date))) % days + days) % days) // week_days + 1 AS week,
    staff_id, name, is_pinned
FROM roster_lines
JOIN (
    SELECT cycle, count(*) AS days, week_days FROM store.roster_days JOIN store.rosters USING (roster_id)
    WHERE roster_id = (SELECT arg_max(roster_id, starts) FROM store.periods) GROUP BY ALL
) USING (cycle),
(SELECT coalesce(nullif($day, 'next')::DATE, $today::DATE + (8 - isodow($today::DATE))::INTEGER) AS on_date)
ORDER BY line;
