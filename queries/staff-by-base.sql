-- Staff beside crews, by base.
FROM staff_summary;
