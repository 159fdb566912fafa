"""The functions that a law may use. Each serves numbers, arrays and Pyomo expressions."""

from __future__ import annotations

import numpy as np

from .._numerics.values import Law, Value


def exp(x: Value) -> Value:
    """The exponential, for use in your own laws.

    Args:
        x: A number, a NumPy array or a Pyomo expression.

    Returns:
        The same kind of value.

    Example:
        >>> float(exp(0))
        1.0
    """
    return _elementary("exp", x)


def log(x: Value) -> Value:
    """The natural logarithm, for use in your own laws.

    Args:
        x: A number, a NumPy array or a Pyomo expression.

    Returns:
        The same kind of value.

    Example:
        >>> float(log(1))
        0.0
    """
    return _elementary("log", x)


def sqrt(x: Value) -> Value:
    """The square root, for use in your own laws.

    Args:
        x: A number, a NumPy array or a Pyomo expression.

    Returns:
        The same kind of value.

    Example:
        >>> float(sqrt(9))
        3.0
    """
    return _elementary("sqrt", x)


def sin(x: Value) -> Value:
    """The sine of an angle in radians, for use in your own laws.

    Args:
        x: A number, a NumPy array or a Pyomo expression.

    Returns:
        The same kind of value.

    Example:
        >>> float(sin(0))
        0.0
    """
    return _elementary("sin", x)


def cos(x: Value) -> Value:
    """The cosine of an angle in radians, for use in your own laws.

    Args:
        x: A number, a NumPy array or a Pyomo expression.

    Returns:
        The same kind of value.

    Example:
        >>> float(cos(0))
        1.0
    """
    return _elementary("cos", x)


# A pickled law refers to these by module, so it must be one that never moves.
exp.__module__ = log.__module__ = sqrt.__module__ = sin.__module__ = cos.__module__ = "eoq_pyomo"


FUNCTIONS: dict[str, Law] = {each.__name__: each for each in (exp, log, sqrt, sin, cos)}
_LARGEST_WHOLE_POWER = 20


def power(base: Value, exponent: Value) -> Value:
    """With a small whole exponent as an integer, which a block multiplies out."""
    is_whole = isinstance(exponent, float) and exponent.is_integer() and 0 <= exponent <= _LARGEST_WHOLE_POWER
    return base ** (int(exponent) if is_whole else exponent)


def _elementary(name: str, x: Value) -> Value:
    # Pyomo's expressions answer NumPy's ufuncs only in part, and whoever holds one has imported Pyomo.
    if hasattr(x, "is_expression_type"):
        import pyomo.core.expr

        return getattr(pyomo.core.expr, name)(x)
    return getattr(np, name)(x)
