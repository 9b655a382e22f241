-- Which service can follow which.
-- timetable_services has one row for each service; places maps each platform to its station.
WITH arrivals AS (
    SELECT service_no, end_rake, end_seconds, station, allows_rake_change
    FROM timetable_services
    JOIN places ON place = end_station
),
departures AS (
    SELECT service_no, rake, start_seconds, station
    FROM timetable_services
    JOIN places ON place = start_station
)
SELECT arrivals.service_no AS from_no, departures.service_no AS to_no
FROM arrivals
JOIN departures USING (station)
WHERE start_seconds - end_seconds BETWEEN 0 AND $max_gap_seconds
  -- Two services that take no time could otherwise follow each other for ever.
  AND departures.service_no > arrivals.service_no
  AND (
      end_rake = rake
      OR (allows_rake_change AND start_seconds - end_seconds >= $min_rake_gap_seconds)
  )
ORDER BY from_no, to_no;
