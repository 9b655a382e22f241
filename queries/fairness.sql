-- Each person's hours, weekends, nights, earlies and holidays over a period.
-- $first = 0001-01-01: the first date
-- $last = 9999-12-31: the last date
FROM fairness_between($first, $last);
