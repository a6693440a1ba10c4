"""What the models declare for the report: the figures of `latest.headlines`, and charts."""

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.declaration import Chart, Question

__all__ = ["FIGURES", "MODEL_CHARTS", "MODEL_OF_FIGURE", "POOLED_MODELS", "Chart", "Question"]

_QUESTIONS = [question for model in MODELS.values() for question in model.questions]

FIGURES = {each.figure: each for each in sorted(_QUESTIONS, key=lambda each: each.place)}
MODEL_OF_FIGURE = {each.figure: name for name, model in MODELS.items() for each in model.questions}
MODEL_CHARTS = [chart for model in MODELS.values() for chart in model.charts]
POOLED_MODELS = [name for name, model in MODELS.items() if model.pooled]
