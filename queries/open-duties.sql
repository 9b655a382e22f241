-- The duties left open by leave or lack of staff, and who takes them.
SELECT date, weekday, duty_id, base, reason, covered_by, duty_name FROM open_duties;
