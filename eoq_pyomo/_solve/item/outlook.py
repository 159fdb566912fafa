"""What is known of an item before any solver runs: its pieces, where their hills are, and its open edges."""

from __future__ import annotations

from dataclasses import dataclass

from ..._block.bounds import Box
from ..._model.constraints import is_convex
from ..._model.cycle import Cycle, Policy
from ..._model.regions import Piece, limited_ranges, narrowed, pieces
from ..._model.survey import Escape, Peak, survey
from ..._results.reasons import escapes_beyond


@dataclass(frozen=True)
class Outlook:
    pieces: list[Piece]
    peaks: list[Peak]
    """Those that no open edge of their piece beats, best first."""
    escapes: dict[Piece, list[Escape]]

    @classmethod
    def of(cls, cycle: Cycle, case: str | None) -> Outlook:
        possible = pieces(cycle, limited_ranges(cycle), case)
        terrains = survey(cycle, possible)
        peaks = [
            peak
            for terrain in terrains.values()
            for peak in terrain.peaks[: 1 if is_convex(cycle) else None]
            if not any(escapes_beyond(escape, peak.ceiling) or _is_level(peak, escape) for escape in terrain.escapes)
        ]
        peaks.sort(key=lambda peak: -peak.net_rate)
        return cls(possible, peaks, {piece: terrain.escapes for piece, terrain in terrains.items()})

    def edges(self, case: str | None) -> list[Escape]:
        return [escape for piece, found in self.escapes.items() if case in (None, piece.case) for escape in found]

    def starts_in(self, box: Box, fallback: Policy, *, every_piece: bool) -> dict[Piece, Policy]:
        """The best peak within the box of each piece, best first. `every_piece` adds those that have none."""
        starts: dict[Piece, Policy] = {}
        for peak in self.peaks:
            if box.ranges["T"][1] >= peak.policy.T and reaches(box, peak.piece):
                starts.setdefault(peak.piece, peak.policy)
        others = [piece for piece in self.pieces if every_piece and piece not in starts and reaches(box, piece)]
        return starts | dict.fromkeys(others, fallback)


def _is_level(peak: Peak, escape: Escape) -> bool:
    """Whether the peak is only rounding error on a plain that runs to the edge."""
    return abs(peak.net_rate - escape.net_rate) <= 1e-12 * abs(escape.net_rate)


def reaches(box: Box, piece: Piece) -> bool:
    return all(low <= high for low, high in narrowed(box.ranges, piece.order).values())
