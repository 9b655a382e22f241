-- The spare people, each with the line whose rest days and hours they follow.
FROM relief_lines;
