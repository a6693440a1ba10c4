-- One row for each market, series and x. List and reservation prices by patience.
SELECT market, series, patience_percentile / 100 AS x, y, low, high
FROM latest.seller_prices, LATERAL (
    VALUES
        ('List price', list_price, list_price_ci_low, list_price_ci_high),
        ('Reservation price', reservation_price, reservation_price_ci_low, reservation_price_ci_high)
) AS prices (series, y, low, high)
