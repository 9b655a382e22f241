-- Sign-ons by hour and base.
SELECT clock(floor(sign_on_seconds / 3600) * 3600) AS hour, base, count(*) AS sign_ons
FROM plan_duties
GROUP BY ALL
ORDER BY min(sign_on_seconds) // 3600, base;
