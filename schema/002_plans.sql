-- Every run of the search. Its edges and duties can be rebuilt, so they may be pruned.
CREATE TABLE store.pools (
    pool_id INTEGER NOT NULL,
    timetable_id INTEGER NOT NULL,
    rules_name VARCHAR NOT NULL,
    rules VARCHAR NOT NULL,
    rules_hash VARCHAR NOT NULL,  -- SHA-256 of the settings that decide which duties are legal
    edges BIGINT NOT NULL,  -- Number of connections between services
    duties BIGINT NOT NULL,  -- Number of duties
    uncoverable INTEGER NOT NULL,  -- Number of services that are in no legal duty
    is_pruned BOOLEAN NOT NULL,  -- Whether the edges and duties have been deleted
    seconds DOUBLE NOT NULL,  -- Time taken
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- How each pool's rules read the timetable's station and platform names.
CREATE TABLE store.places (
    pool_id INTEGER NOT NULL,
    place VARCHAR NOT NULL,  -- Station, platform or siding, as the timetable writes it
    station VARCHAR NOT NULL,  -- Station that the place belongs to
    allows_rake_change BOOLEAN NOT NULL,  -- Whether a crew may change rake here
    allows_break BOOLEAN NOT NULL,  -- Whether a crew may take a break here
    bases VARCHAR[] NOT NULL  -- Bases whose duties may start and end here
);

-- Which service can follow which, in each pool.
CREATE TABLE store.edges (
    pool_id INTEGER NOT NULL,
    from_no INTEGER NOT NULL,  -- service_no of the earlier service
    to_no INTEGER NOT NULL  -- service_no of the later service
);

-- The legal duties of each pool.
CREATE TABLE store.duties (
    pool_id INTEGER NOT NULL,
    candidate INTEGER NOT NULL,  -- Number of the duty within its pool, from 1
    base VARCHAR,  -- The crew's home: a jurisdiction, lobby or depot
    sign_on_seconds INTEGER,  -- Sign-on, in seconds from the start of the service day
    sign_off_seconds INTEGER,  -- Sign-off, in seconds from the start of the service day
    driving_seconds INTEGER,  -- Services, plus the gaps that count as driving
    break_seconds INTEGER,  -- All breaks together
    cost DOUBLE NOT NULL,  -- Cost under the rules; each duty costs 1 unless they say otherwise
    service_nos INTEGER[] NOT NULL  -- service_no of each service, in order
);

-- Every plan, with what it was made from.
CREATE TABLE store.plans (
    plan_id INTEGER NOT NULL,
    name VARCHAR,  -- The planner's name for the plan
    origin VARCHAR NOT NULL,  -- The command that made the plan
    parent_plan_id INTEGER,  -- The plan that this one was made from
    timetable_id INTEGER,
    pool_id INTEGER,
    rules_name VARCHAR NOT NULL,
    rules VARCHAR NOT NULL,
    settings VARCHAR NOT NULL,  -- Seed, limits and options of the run, as JSON
    duties INTEGER NOT NULL,
    cost DOUBLE NOT NULL,
    lower_bound DOUBLE,  -- No plan that covers as many services costs less
    relaxed_bound DOUBLE,  -- The bound from the linear relaxation, before rounding up
    uncovered INTEGER NOT NULL,  -- Number of services that the plan leaves out
    status VARCHAR NOT NULL,  -- optimal when that is proved, else feasible
    stopped_by VARCHAR NOT NULL,  -- Why the search ended
    seconds DOUBLE NOT NULL,
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- The duties of every plan. They are copies, so a plan outlives its pool.
CREATE TABLE store.plan_duties (
    plan_id INTEGER NOT NULL,
    duty_id BIGINT NOT NULL,  -- The duty's number in its plan; over a million for a duty that is only in the pool
    candidate INTEGER,
    base VARCHAR,
    sign_on_seconds INTEGER,
    sign_off_seconds INTEGER,
    driving_seconds INTEGER,
    break_seconds INTEGER,
    paid_seconds INTEGER,  -- Time that is paid for
    shifts INTEGER[][] NOT NULL,  -- Start and end of each spell of work; a rest lies between each two
    weekdays INTEGER[],  -- The only days on which the duty runs, where 0 is Monday
    cost DOUBLE NOT NULL,
    note VARCHAR  -- On a disrupted day, what became of the crew
);

-- The services of each duty of every plan.
CREATE TABLE store.plan_services (
    plan_id INTEGER NOT NULL,
    duty_id BIGINT NOT NULL,
    position INTEGER NOT NULL,  -- Place of the service in its duty, from 1
    service_no INTEGER NOT NULL,
    role VARCHAR NOT NULL  -- drive, or ride as a passenger
);

-- The services that each plan leaves out.
CREATE TABLE store.plan_uncovered (
    plan_id INTEGER NOT NULL,
    service_no INTEGER NOT NULL,
    reason VARCHAR NOT NULL  -- Why it is left out
);

-- Every pool of duties, with what it was made from.
CREATE VIEW pools AS
SELECT pool_id, coalesce(pool_id = (SELECT pool_id FROM store.current), false) AS is_current, * EXCLUDE (pool_id)
FROM store.pools
ORDER BY pool_id;

-- How the current rules read each station and platform name.
CREATE VIEW stations AS
SELECT * EXCLUDE (pool_id) FROM store.places WHERE pool_id = (SELECT pool_id FROM store.current);

-- Which service can follow which under the current rules.
CREATE VIEW edges AS
SELECT
    earlier.service_id AS from_service,  -- The earlier service
    later.service_id AS to_service,  -- The service that can follow it
    (later.start_seconds - earlier.end_seconds) / 60 AS gap_minutes,  -- Time between the two
    place.station,
    NOT coalesce(coalesce(earlier.step_back_rake, earlier.rake) = later.rake, false) AS changes_rake  -- Whether the crew changes train
FROM store.current
JOIN store.edges AS edge USING (pool_id)
JOIN store.services AS earlier ON earlier.timetable_id = current.timetable_id AND earlier.service_no = from_no
JOIN store.services AS later ON later.timetable_id = current.timetable_id AND later.service_no = to_no
JOIN store.places AS place ON place.pool_id = edge.pool_id AND place.place = earlier.end_station;

-- The current pool. A duty of the current plan goes by its number in that plan.
CREATE VIEW store.current_duties AS
SELECT
    coalesce(chosen.duty_id, 1000000 + duty.candidate) AS duty_id,
    chosen.duty_id IS NOT NULL AS in_plan,  -- Whether the current plan has this duty
    duty.*
FROM store.duties AS duty
LEFT JOIN (
    SELECT candidate, duty_id
    FROM store.plan_duties
    JOIN store.plans USING (plan_id)
    JOIN store.current USING (plan_id, pool_id)
) AS chosen USING (candidate)
WHERE pool_id = (SELECT pool_id FROM store.current);

-- Every legal duty under the current rules.
CREATE VIEW duties AS
SELECT
    duty_id,
    base,
    clock(sign_on_seconds) AS sign_on,  -- When the crew signs on
    clock(sign_off_seconds) AS sign_off,  -- When the crew signs off
    (sign_off_seconds - sign_on_seconds) / 60 AS duty_minutes,  -- Sign-on to sign-off
    driving_seconds / 60 AS driving_minutes,  -- Services, plus the gaps that count as driving
    break_seconds / 60 AS break_minutes,  -- All breaks together
    len(service_nos) AS services,
    cost,
    in_plan,
    candidate,
    sign_on_seconds,
    sign_off_seconds
FROM store.current_duties;

-- One row for each service of each legal duty.
CREATE VIEW covering_matrix AS
SELECT duty_id, position, service_id
FROM (
    SELECT duty_id, unnest(service_nos) AS service_no, generate_subscripts(service_nos, 1) AS position
    FROM store.current_duties
)
JOIN store.services USING (service_no)
WHERE timetable_id = (SELECT timetable_id FROM store.current);

-- Every plan, with what it was made from.
CREATE VIEW plans AS
SELECT
    plan_id,
    coalesce(plan_id = (SELECT plan_id FROM store.current), false) AS is_current,
    duties,
    cost,
    lower_bound,
    round(100 * (cost - lower_bound) / nullif(cost, 0), 2) AS gap_percent,  -- The most that a better plan could save
    * EXCLUDE (plan_id, duties, cost, lower_bound)
FROM store.plans
ORDER BY plan_id;

-- The current plan, in one row.
CREATE VIEW plan_summary AS
SELECT
    duties,
    cost,
    lower_bound,
    gap_percent,
    uncovered,
    status,
    stopped_by,
    plans.timetable_id IS NULL OR (plans.timetable_id = current.timetable_id AND (plans.pool_id IS NULL OR plans.pool_id IS NOT DISTINCT FROM current.pool_id)) AS is_up_to_date,  -- False once the timetable or the rules have changed since
    relaxed_bound,
    plan_id,
    name,
    plans.timetable_id,
    plans.rules_name,
    seconds,
    created_at
FROM plans
JOIN store.current USING (plan_id);

-- The services of each duty of every plan.
CREATE VIEW all_plan_services AS
SELECT
    duty_id,
    position,
    service_id,
    role,
    rake,
    start_station,
    clock(start_seconds) AS start_time,
    end_station,
    clock(end_seconds) AS end_time,
    (lead(start_seconds) OVER (PARTITION BY plan_id, duty_id ORDER BY position) - end_seconds) / 60 AS gap_after_minutes,  -- Time until the duty's next service
    start_seconds,
    end_seconds,
    plan_id
FROM store.plan_services
JOIN store.plans USING (plan_id)
JOIN store.services USING (timetable_id, service_no);

-- The services of each duty of the current plan.
CREATE VIEW plan_services AS
SELECT * FROM all_plan_services WHERE plan_id = (SELECT plan_id FROM store.current)
ORDER BY duty_id, position;

-- The duties of every plan.
CREATE VIEW all_plan_duties AS
SELECT
    duty_id,
    base,
    clock(sign_on_seconds) AS sign_on,
    start_station,
    clock(sign_off_seconds) AS sign_off,
    end_station,
    (sign_off_seconds - sign_on_seconds) / 60 AS duty_minutes,
    driving_seconds / 60 AS driving_minutes,
    break_seconds / 60 AS break_minutes,
    paid_seconds / 60 AS paid_minutes,  -- Time that is paid for
    cost,
    coalesce(service_ids, []) AS service_ids,  -- The duty's services, in order
    note,
    sign_on_seconds,
    sign_off_seconds,
    plan_id
FROM store.plan_duties
LEFT JOIN (
    SELECT
        plan_id,
        duty_id,
        list(service_id ORDER BY position) AS service_ids,
        arg_min(start_station, position) AS start_station,
        arg_max(end_station, position) AS end_station
    FROM all_plan_services
    GROUP BY plan_id, duty_id
) USING (plan_id, duty_id);

-- The duties of the current plan.
CREATE VIEW plan_duties AS
SELECT * FROM all_plan_duties WHERE plan_id = (SELECT plan_id FROM store.current) ORDER BY duty_id;

-- The services that the current plan leaves out, and why.
CREATE VIEW uncovered_services AS
SELECT
    service_id,
    reason,
    rake,
    start_station,
    clock(start_seconds) AS start_time,
    end_station,
    clock(end_seconds) AS end_time
FROM store.plan_uncovered
JOIN store.plans USING (plan_id)
JOIN store.services USING (timetable_id, service_no)
WHERE plan_id = (SELECT plan_id FROM store.current)
ORDER BY service_no;
