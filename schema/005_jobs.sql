-- Runs of scheduled jobs.
CREATE TABLE store.job_runs (
    run_id INTEGER NOT NULL,  -- Run of a job, from 1
    job VARCHAR NOT NULL,  -- Name of the job's file, without .toml
    started_by VARCHAR NOT NULL,  -- cron, interval, catch-up, retry or once
    started_at TIMESTAMP NOT NULL,  -- When the run began, in UTC
    finished_at TIMESTAMP,  -- When the run ended, in UTC
    outcome VARCHAR NOT NULL,  -- running, succeeded, unchanged, rejected, failed, interrupted or crashed
    steps VARCHAR[] NOT NULL,  -- The steps that were begun
    file VARCHAR,  -- The timetable file that the run read
    plan_id INTEGER,  -- The plan that the run made or found, whether or not it came into force
    error VARCHAR,  -- Why the run did not succeed
    hook_error VARCHAR  -- What went wrong with the on_success or on_failure command
);

-- What each step of a job last dealt with. It is not run again until that changes.
CREATE TABLE store.job_steps (
    job VARCHAR NOT NULL,
    step VARCHAR NOT NULL,  -- Name of the step
    fingerprint VARCHAR NOT NULL  -- Hash of the step's inputs
);

-- Every run of a job, the latest first.
CREATE VIEW job_runs AS
SELECT * FROM store.job_runs ORDER BY run_id DESC;
