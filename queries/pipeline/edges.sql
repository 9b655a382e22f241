-- Which service can follow which, within a shift or after a rest away.
-- timetable_services has one row for each service, with what the rules say of its two stations.
-- links joins each station to itself, and to the stations that a crew can transfer to.
WITH pairs AS (
    SELECT
        earlier.service_no AS from_no,
        later.service_no AS to_no,
        laps,  -- how many rounds of the timetable later the second service is taken
        transfer_seconds,
        later.start_seconds + laps * $period - earlier.end_seconds AS gap,
        coalesce(earlier.end_rake = later.rake, false) AS same_rake,
        earlier.change_at_end OR earlier.is_off_trains OR later.is_off_trains AS change_at_end,
        later.change_at_start OR earlier.is_off_trains OR later.is_off_trains AS change_at_start,
        CASE WHEN transfer_seconds = 0 OR $rake_gap_after_transfer THEN earlier.rake_gap ELSE 0 END
            - earlier.seconds_off_trains - later.seconds_off_trains AS time_to_change,
        earlier.unpaid_at_end AND gap - transfer_seconds >= $min_unpaid AS is_unpaid,
        earlier.rest_at_end AND link.from_station = link.to_station AS may_rest,
        later.day + laps * ($period // 86400) - earlier.day AS nights,
        gap - earlier.sign_off - later.sign_on AS rest,
        earlier.quickest_reversal > 0
            AND earlier.is_train AND later.is_train
            AND gap <= earlier.quickest_reversal
            AND (earlier.ends_in_peak OR later.starts_in_peak)
            AND (earlier.direction = '' OR earlier.direction <> later.direction) AS reverses_quickly
    FROM timetable_services AS earlier
    JOIN links AS link ON link.from_station = earlier.end_station
    JOIN timetable_services AS later ON later.start_station = link.to_station
    CROSS JOIN range($most_laps + 1) AS rounds(laps)
    -- Two services that take no time could otherwise follow each other for ever.
    WHERE gap >= transfer_seconds AND (laps > 0 OR later.service_no > earlier.service_no)
        AND gap <= $longest_gap  -- by the rules that are written in SQL
),
sorted AS (
    SELECT
        *,
        is_unpaid AND gap - transfer_seconds <= $max_unpaid AS is_split,  -- it may be longer than other gaps
        $has_rests AND (gap > $max_gap OR NOT (same_rake OR change_at_end))
            AND may_rest AND rest BETWEEN $min_rest AND $max_rest AND (nights = 1 OR NOT $overnight) AS as_rest,
        CASE
            WHEN NOT is_split AND (is_unpaid OR gap > $max_gap OR (same_rake AND gap > $max_same_rake_gap)) THEN false
            WHEN same_rake THEN NOT reverses_quickly
            ELSE change_at_end AND (change_at_start OR transfer_seconds = 0) AND gap - transfer_seconds >= time_to_change
        END AS within_shift
    FROM pairs
)
-- A gap that may be an unpaid break or a rest gives an edge for each.
SELECT
    from_no::INTEGER AS from_no, to_no::INTEGER AS to_no, laps::INTEGER AS laps,
    unnest(CASE WHEN as_rest AND within_shift THEN [false, true] ELSE [as_rest] END) AS is_rest,
    same_rake, transfer_seconds
FROM sorted
WHERE as_rest OR within_shift
ORDER BY from_no, laps, to_no, is_rest;
