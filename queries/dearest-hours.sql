-- What the services that leave in each hour of the day add to the plan's bound, dearest first.
-- $limit = 24: how many to show
SELECT clock(start_seconds // 3600 % 24 * 3600) AS hour, count(*) AS services, round(sum(value), 2) AS value,
    round(3600 * sum(value) / nullif(sum(end_seconds - start_seconds), 0), 3) AS value_per_train_hour
FROM service_values
GROUP BY 1
ORDER BY value_per_train_hour DESC, hour
LIMIT $limit::INTEGER;
