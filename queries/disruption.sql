-- The crews whose work differs on the latest disrupted day, and those who are kept late.
SELECT
    duty_id, base, note, sign_on, sign_off, service_ids,
    duty_name, duty_date, staff_id, name, minutes_late, breaks
FROM disruption_duties
WHERE note <> 'as planned';
