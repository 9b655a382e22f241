-- Tables live in the schema `store`; the views in `main` are the interface.
-- A comment above a CREATE, or after a column, becomes that object's comment in the database.
-- A column with no comment of its own takes the last one given to a column of that name.
CREATE SCHEMA store;

-- The migrations applied to this database.
CREATE TABLE store.migrations (
    version INTEGER NOT NULL,  -- Number of the migration
    release VARCHAR NOT NULL,  -- Release of crewdb that wrote the row
    created_at TIMESTAMP NOT NULL  -- When the row was stored, in UTC
);

-- One row: which stored results the views show.
CREATE TABLE store.current (
    timetable_id INTEGER,  -- Version of the timetable, from 1
    pool_id INTEGER,  -- Pool of duties, from 1
    plan_id INTEGER,  -- Plan, from 1
    roster_id INTEGER,  -- Roster, from 1
    staffing_id INTEGER,  -- Dated roster, from 1
    rules_name VARCHAR,  -- Preset or file that the rules came from
    rules VARCHAR  -- The rules in full, as JSON
);
INSERT INTO store.current DEFAULT VALUES;

-- Seconds from the start of the service day as 05:30, 05:30:15 or 25:10.
CREATE MACRO clock(seconds) AS
    CASE WHEN seconds < 0 THEN '-' ELSE '' END
    || printf('%02d:%02d', abs(seconds)::BIGINT // 3600, abs(seconds)::BIGINT % 3600 // 60)
    || CASE WHEN seconds % 60 = 0 THEN '' ELSE printf(':%02d', abs(seconds)::BIGINT % 60) END;

-- 0 as Mon, up to 6 as Sun.
CREATE MACRO weekday_name(day) AS ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'][day + 1];

-- A time as the timetable of this kind writes it: like 25:10, or in a weekly one like Sat 23:25.
CREATE MACRO moment(seconds, kind) AS
    CASE WHEN kind = 'weekly'
        THEN weekday_name((seconds + 604800) // 86400 % 7) || ' ' || clock((seconds + 604800) % 86400)
        ELSE clock(seconds) END;

-- Every timetable that was imported.
CREATE TABLE store.timetables (
    timetable_id INTEGER NOT NULL,
    source VARCHAR NOT NULL,  -- File that was imported
    kind VARCHAR NOT NULL,  -- daily, weekly, or matrix for the rows of an imported covering matrix
    content_hash VARCHAR NOT NULL,  -- SHA-256 of the services, however the file was saved
    cut_from INTEGER,  -- The timetable whose trips were cut at relief stations to give this one
    calls_hash VARCHAR,  -- A digest of its stops, if it has them
    services INTEGER NOT NULL,  -- Number of services
    release VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- The services of every timetable.
CREATE TABLE store.services (
    timetable_id INTEGER NOT NULL,
    service_no INTEGER NOT NULL,  -- Place of the service in order of time, from 0
    service_id VARCHAR NOT NULL,  -- The timetable's own id of the service
    rake VARCHAR,  -- Train on which the service starts; NULL if unknown
    step_back_rake VARCHAR,  -- Train on which the crew ends the service, if it is another
    start_station VARCHAR,  -- Station or platform of departure, as written
    end_station VARCHAR,  -- Station or platform of arrival, as written
    start_seconds INTEGER,  -- Start, in seconds from the start of the service day or week
    end_seconds INTEGER,  -- End, in seconds from the start of the service day or week
    train VARCHAR,  -- Train number
    crews INTEGER NOT NULL,  -- Crews that the service needs
    distance DOUBLE,  -- Distance, in the timetable's own unit; NULL if unknown
    extra MAP(VARCHAR, VARCHAR) NOT NULL  -- The file's other columns, by header
);

-- Every stop of every service, for timetables that list them.
CREATE TABLE store.calls (
    timetable_id INTEGER NOT NULL,
    service_id VARCHAR NOT NULL,
    position INTEGER NOT NULL,  -- Place of the stop in its trip, from 1
    station VARCHAR NOT NULL,  -- The station's name
    stop_id VARCHAR,  -- The GTFS stop
    arrival_seconds INTEGER NOT NULL,  -- Arrival, in seconds from the start of the service day or week
    departure_seconds INTEGER NOT NULL  -- Departure, in seconds from the start of the service day or week
);

-- The versions of the timetable.
CREATE VIEW timetables AS
SELECT
    timetable_id,
    timetable_id IN (SELECT timetable_id FROM store.current) AS is_current,  -- Whether the other views show this one
    source,
    kind,
    services,
    cut_from,
    content_hash,
    release,
    created_at
FROM store.timetables
ORDER BY timetable_id;

-- The services of every version of the timetable.
CREATE VIEW all_services AS
SELECT
    service_id,
    rake,
    start_station,
    end_station,
    moment(start_seconds, kind) AS start_time,  -- Departure, like 05:30, 25:10 or Sat 23:25
    moment(end_seconds, kind) AS end_time,  -- Arrival, like 05:30, 25:10 or Sat 23:25
    (end_seconds - start_seconds) / 60 AS minutes,  -- Running time
    step_back_rake,
    train,
    crews,
    distance,
    start_seconds,
    end_seconds,
    timetable_id,
    extra
FROM store.services
JOIN store.timetables USING (timetable_id);

-- The services of the current timetable, with the file's other columns.
CREATE VIEW services AS
SELECT * EXCLUDE (extra) FROM all_services WHERE timetable_id = (SELECT timetable_id FROM store.current);
