-- One row for each reason why a statistic is partial or missing, in words.
-- @key why
-- @stored no
FROM (VALUES
    ('edge', 'The data start or stop inside the period.'),
    ('hole', 'The data have a gap, as between two exports.'),
    ('no_sales', 'The data hold no sales with a closing or off-market date.'),
    ('still_being_recorded', 'The last months have far fewer sales than usual, and seem to be still being recorded.'),
    ('cut_by_list_date', 'The export holds mostly quick sales, or mostly slow ones, as when it is chosen by list date.'),
    ('last_sale_only', 'The deeds are each parcel''s last sale, so earlier years lack the homes that have sold again.'),
    ('market_missing', 'The data do not cover every market then.'),
    ('closed_only', 'The data hold no active, withdrawn or expired listings.'),
    ('near_hole', 'The data have a gap within four months, and lack the listings that ended in it.'),
    ('undated', 'Too many listings do not say when they came on the market, or when they left it.'),
    ('no_unsold', 'The data hold no withdrawn or expired listings.'),
    ('before_unsold', 'The data lack some listings of that time: unsold ones, or those begun before the export.'),
    ('after_last_listing', 'The export stops at a list date, and lacks the listings begun after it.'),
    ('endings_stop', 'The sold or unsold listings stop before the rest, so some of that time are missing.'),
    ('nothing_to_count', 'No home sold, or no listing ended.'),
    ('no_active', 'The data hold no current active listings, and some of that time may still be for sale.'),
    ('no_pending', 'The data hold no pending listings, and some of that time may be under contract.'),
    ('may_be_relisted', 'Homes that were withdrawn so lately may yet be relisted.'),
    ('field_missing', 'Most of the sales lack a field that it needs, or there are none.')
) AS reasons (why, reason)
