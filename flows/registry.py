"""Choosing models, and finding each one's input and the version of its code."""

import difflib
from collections.abc import Sequence
from functools import cache

from mansard import __version__, sql
from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.declaration import Model
from mansard.schemas.errors import SettingsError
from mansard.schemas.settings.project import QualitySettings, Settings
from mansard.warehouse import fingerprints
from mansard.warehouse.relations.graph import graph
from mansard.warehouse.relations.store import code_of


def choose(names: Sequence[str], settings: Settings) -> list[Model]:
    """The models asked for, or else all that are enabled."""
    for name in names:
        if name not in MODELS:
            close = difflib.get_close_matches(name, MODELS, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(MODELS)}."
            raise SettingsError(f"--model {name}: there is no such model. {hint}")
    return [
        model
        for name, model in MODELS.items()
        if name in names or (not names and getattr(settings.models, name).enabled)
    ]


def inputs(model: Model) -> dict[str, str]:
    """The relation behind each input frame."""
    names = [file.rpartition("/")[2] for file in sql.names(f"inputs/{model.name}")]
    return {name.removeprefix(f"{model.name}_"): name for name in names}


@cache
def code_version(name: str) -> str:
    """The version, and a hash of the code that shapes a model's results, so that an edit reruns it.

    That is all that its estimator imports, the SQL of its input, and the models that it reads.
    """
    model, relations = MODELS[name], graph(QualitySettings())
    code = fingerprints.digest(
        fingerprints.of_module(f"mansard.estimation.{name}.fit"),
        [code_of(relations[each]) for each in relations.upstream(inputs(model).values())],
        [(code_version(other), tables) for other, tables in model.reads.items()],
    )
    return f"{__version__}+{code[:12]}"


def whole_version() -> str:
    """The same for all models together."""
    return f"{__version__}+{fingerprints.digest(*map(code_version, MODELS))[:12]}"
