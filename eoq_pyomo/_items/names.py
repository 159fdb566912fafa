"""Names as people spell them."""

from __future__ import annotations

import re
from difflib import get_close_matches

from .._model.parameters import PARAMETERS


def canonical(name: str) -> str:
    """A name or word without regard to letter case, or to spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-\u2010-\u2015]+", "_", name.strip()).lower()


def nearest(name: str, known: list[str]) -> str | None:
    """The known name that was probably meant: the one behind a symbol, or the closest in spelling."""
    symbols = {s.replace("_", ""): k for k in known if k in PARAMETERS for s in PARAMETERS[k].symbols.split()}
    bare = re.sub(r"[\s_\-]", "", name)
    by_symbol = symbols.get(bare) or {s.lower(): k for s, k in symbols.items()}.get(bare.lower())
    return by_symbol or next(iter(get_close_matches(canonical(name)[:100], known, n=1)), None)
