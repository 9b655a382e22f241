-- The standing instructions, and why any of them does not hold.
SELECT instruction, day_type, kind, array_to_string(service_ids, ' ') AS services, broken FROM instructions;
