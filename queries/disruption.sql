-- The crews whose work differs on the latest disrupted day.
SELECT duty_id, base, note, sign_on, sign_off, service_ids
FROM disruption_duties
WHERE note <> 'as planned';
