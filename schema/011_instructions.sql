-- The planner's instructions on each plan. A plan that is made from another takes them over.
CREATE TABLE store.instructions (
    plan_id INTEGER NOT NULL,
    instruction INTEGER NOT NULL,  -- Number of the instruction, which it keeps from plan to plan
    kind VARCHAR NOT NULL,  -- lock or forbid, of a duty; connect or disconnect, of two services
    service_ids VARCHAR[] NOT NULL,  -- The services, in order
    roles VARCHAR[] NOT NULL,  -- For each service, drive or ride
    laps INTEGER[] NOT NULL,
    base VARCHAR,
    is_lifted BOOLEAN NOT NULL,  -- Whether the planner has ended it
    given_to VARCHAR NOT NULL,  -- instruct; or solve, for one that the next plain solve drops
    broken VARCHAR  -- Why the plan does not keep to it; NULL if it does
);

-- The standing instructions on the current plan, and on the latest plan of each day type.
CREATE VIEW instructions AS
SELECT instruction, day_type, kind, service_ids, broken, given_to, plan_id
FROM store.instructions
LEFT JOIN (FROM store.period_plans WHERE starts = (SELECT max(starts) FROM store.periods)) USING (plan_id)
WHERE NOT is_lifted AND (day_type IS NOT NULL OR plan_id = (SELECT plan_id FROM store.current))
ORDER BY instruction, plan_id;
