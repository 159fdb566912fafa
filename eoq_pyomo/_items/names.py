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
    spelt = canonical(name)[:100]
    close = (k for k in get_close_matches(spelt, known, n=5) if k not in PARAMETERS or _differs_in_spelling(spelt, k))
    return by_symbol or next(close, None)


def _differs_in_spelling(name: str, known: str) -> bool:
    """Rather than by a whole word: discount_rate is close to decay_rate only because both are rates."""
    ours, theirs = name.split("_"), known.split("_")
    own, other = "".join(w for w in ours if w not in theirs), "".join(w for w in theirs if w not in ours)
    return not (own and other) or bool(get_close_matches(own, [other], cutoff=0.7))
