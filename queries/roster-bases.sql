-- Crews by base, with the bound, the allowances and the spread of weekly hours.
SELECT needs.base, crews, lower_bound, required - crews AS allowances, required,
    count(DISTINCT cycle) AS cycles,
    round(min(working_hours), 1) AS least_hours,
    round(avg(working_hours), 1) AS mean_hours,
    round(max(working_hours), 1) AS most_hours
FROM crew_requirement AS needs
LEFT JOIN roster_weeks AS weeks ON weeks.base IS NOT DISTINCT FROM needs.base
GROUP BY ALL
ORDER BY needs.base;
