-- The crews that each base needs, allowance by allowance.
FROM crew_requirement;
