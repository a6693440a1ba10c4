"""Housing-market analytics from MLS exports and deed records."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mansard.api import Fit, MansardError, fit

__version__ = "0.1.0"
__all__ = ["Fit", "MansardError", "fit"]


def __getattr__(name: str) -> Any:
    """The API is imported when first used, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'mansard' has no attribute {name!r}")
    from mansard import api

    return getattr(api, name)
