-- Finds each duty of a plan in its pool. With --cover a crew may ride where the pool's duty drives,
-- so the same roles are preferred but not required.
UPDATE store.plan_duties AS target SET candidate = found.candidate
FROM (
    SELECT duty_id, arg_min(pool.candidate, (list_transform(legs, lambda leg: leg_rides(leg)) <> rides, pool.cost, pool.candidate)) AS candidate
    FROM (
        SELECT duty_id, base, list(service_no ORDER BY position) AS numbers, list(role = 'ride' ORDER BY position) AS rides
        FROM store.plan_services JOIN store.plan_duties USING (plan_id, duty_id)
        WHERE plan_id = $plan_id GROUP BY duty_id, base
    ) AS planned
    JOIN store.duties AS pool
        ON (leg_service(legs[1]) = numbers[1] AND leg_service(legs[-1]) = numbers[-1] AND len(legs) = len(numbers))
    WHERE pool_id = $pool_id
        AND pool.base IS NOT DISTINCT FROM planned.base
        AND list_has_all(numbers, list_transform(legs, lambda leg: leg_service(leg)))
    GROUP BY duty_id
) AS found
WHERE plan_id = $plan_id AND target.duty_id = found.duty_id;
