-- What the roster is like to work: single rest days, lone working days, starts and weekends.
FROM roster_shape;
