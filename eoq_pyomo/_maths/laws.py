from .._model.laws import exp, log

__all__ = ["exp", "log"]
