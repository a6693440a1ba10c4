"""Every model, in the order in which they run. One comes after those whose results it reads."""

from importlib import import_module

from mansard.estimation.contract.declaration import Model

_FOLDERS = (
    "heat",
    "prices",
    "repeat_sales",
    "selling_time",
    "ltv",
    "agents",
    "equilibrium",
    "seller",
)

MODELS: dict[str, Model] = {
    name: import_module(f"mansard.estimation.{name}.declaration").MODEL for name in _FOLDERS
}
