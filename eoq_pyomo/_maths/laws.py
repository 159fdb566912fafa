from .._model.functions import exp, log

__all__ = ["exp", "log"]
