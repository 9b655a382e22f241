-- The covering matrix as the optimiser reads it: one column of the matrix in each row.
-- The view covering_matrix shows the same entries one by one.
SELECT candidate, part, class_no, cost, legs
FROM store.duties
WHERE pool_id = $pool_id;
