-- One row: the latest date in a kind's records that had come by `$day`, or was a day away for time zones.
SELECT max(day) FROM (SELECT unnest({dates}) AS day FROM core.{kind}) WHERE day <= $day::DATE + 1
