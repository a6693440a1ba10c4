"""The same deals, in a world where nobody enters or quits."""

import numpy as np
import polars as pl

from mansard.estimation.contract.result import Data

_NEVER = 9999


def shuffled(data: Data, rng: np.random.Generator, *, keeps_roster: bool = False) -> Data:
    """Names dealt out at random among each market's sales, purchases and unsold listings.

    Every agent keeps his number of deals, in years that are now a matter of chance. As nobody
    quits, a license that has dates runs throughout.
    """
    seen = data["activity"].with_columns(unsold=pl.col("listings") - pl.col("listings_sold"))
    seen, kinds = seen.sort("market", "agent_id", "year"), ("sales", "purchases", "unsold")
    market, parts = seen["market"].rle_id().to_numpy(), []
    for kind in kinds:
        deal = np.repeat(np.arange(seen.height), seen[kind].to_numpy())
        other = deal[np.lexsort((rng.random(len(deal)), market[deal]))]
        names = seen.select("agent_id", "market", "licensed_to")[deal]
        flags = {each: pl.lit(int(each == kind), pl.Int64) for each in kinds}
        parts.append(names.with_columns(year=seen["year"].gather(other), **flags))
    is_dated = pl.col("licensed_to").is_not_null() & keeps_roster
    activity = (
        pl.concat(parts)
        .group_by("agent_id", "year", maintain_order=True)
        .agg(pl.col("market", "licensed_to").first(), pl.col(kinds).sum())
        .with_columns(
            listings=pl.col("sales") + pl.col("unsold"),
            listings_sold="sales",
            experience=0,
            is_seen_late=True,
            licensed_from=pl.when(is_dated).then(0),
            licensed_to=pl.when(is_dated).then(_NEVER),
        )
    )
    return {**data, "activity": activity.drop("unsold")}
