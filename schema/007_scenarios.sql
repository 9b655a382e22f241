-- Each case of each sweep. Its plan and roster are stored like any others, but are not current.
CREATE TABLE store.scenarios (
    sweep_id INTEGER NOT NULL,  -- Sweep, from 1
    scenario INTEGER NOT NULL,  -- Number of the case in its sweep, from 1
    varied MAP(VARCHAR, VARCHAR) NOT NULL,  -- The value of each thing that the sweep varies
    plan_id INTEGER,
    roster_id INTEGER,
    error VARCHAR,  -- Why it has no plan, or no roster
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- The cases of every sweep, side by side.
CREATE VIEW all_scenarios AS
SELECT
    scenario,
    array_to_string(list_transform(map_entries(varied), lambda entry: entry.key || '=' || entry.value), ' ') AS label,  -- What was varied, as text
    duties,
    plans.lower_bound,  -- No plan that covers as many services has fewer duties or, if that is the objective, less cost
    crews,  -- Crews that work the cycles
    cost,
    uncovered,
    error,
    scenarios.plan_id,
    roster_id,
    varied,
    sweep_id
FROM store.scenarios
LEFT JOIN store.plans USING (plan_id)
LEFT JOIN (SELECT roster_id, crews FROM rosters) USING (roster_id)
ORDER BY sweep_id, scenario;

-- The cases of the latest sweep, side by side.
CREATE VIEW scenarios AS
SELECT * FROM all_scenarios WHERE sweep_id = (SELECT max(sweep_id) FROM store.scenarios);
