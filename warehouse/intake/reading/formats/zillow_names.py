"""What Zillow's file names say. Its files do not name their measure anywhere else."""

import re
from pathlib import Path

# The field that each measure gives; those without one are passed over.
MEASURES = {
    "pct_sold_below_list": "share_below_list",
    "mean_doz_pending": "mean_days_on_market",
    "mean_sale_to_list": "sale_to_list",
    "sales_count_now": None,
    "pct_sold_above_list": None,
    "market_temp_index": None,
}
ALL_HOMES, RAW = "all homes", "raw"
_HOMES = {"sfr": "single-family homes", "condo": "condominiums"}
_TREATMENTS = {"sm": "smoothed", "sa": "seasonally adjusted"}


def measure_of(path: Path) -> str | None:
    """The measure in a name like Metro_mean_doz_pending_uc_sfrcondo_sm_month.csv."""
    return next((each for each in MEASURES if each in path.name.lower()), None)


def homes_of(path: Path) -> str:
    """Which homes the file covers. One whose name does not say is taken to cover all."""
    return next((homes for word, homes in _HOMES.items() if word in _words(path)), ALL_HOMES)


def treatment_of(path: Path) -> str:
    """What Zillow has done to the series."""
    words = _words(path)
    return " and ".join(done for word, done in _TREATMENTS.items() if word in words) or RAW


def _words(path: Path) -> list[str]:
    return re.split("[^a-z]+", path.name.lower())


def release_of(path: Path) -> tuple[Path, str] | None:
    """What the files that belong together share: their folder, and their kind of region."""
    measure = measure_of(path)
    return (path.parent, path.name.lower().partition(measure)[0]) if measure else None
