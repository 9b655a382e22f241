-- What is wanted of a plan besides few duties, as figures.
FROM plan_qualities;
