-- One row for each reason for which a sale may be left out, in words.
-- @key reason
-- @stored no
SELECT reason, explanation FROM (SELECT unnest(getvariable('explanations'), recursive := true))
