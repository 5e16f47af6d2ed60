"""What evaluations leave behind: files read, stages computed, solver reports and notes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from headrace.core.memo import Memo
from headrace.core.section import Section
from headrace.formulations.report import SolveReport

if TYPE_CHECKING:
    from headrace.results import Solve

_MOST_NOTES = 60
_STAGES_KEPT = 160


@dataclass
class Workspace:
    """Shared by an evaluator and its variants, and copied to workers with them."""

    reads: Memo = field(default_factory=Memo)
    stages: Memo = field(default_factory=lambda: Memo(_STAGES_KEPT))
    files: dict[str, str] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    per_draw: bool = False
    """Whether a stage has run draw by draw, which makes the case costly to sample."""
    effort: float = 0.0
    """The work of such stages in one draw, as `Context.each` counts it."""
    faster: str = ""
    """How the user could make that stage faster, if its plant knows a way."""
    varied_stage: bool = False
    """Whether a remembered stage, such as the kernel's dispatch, has had inputs that vary."""
    solves: dict[tuple[str, str, float | None], float | None] = field(default_factory=dict)
    """The gap of each distinct solve, by model, status and objective."""
    undrawn: Section | None = None
    """While uncertain inputs are drawn: the case as it states them, on which loans are sized."""
    charts: bool = True
    """False where nobody can see a chart, as in a terminal."""

    def note(self, text: str) -> None:
        if len(self.notes) < _MOST_NOTES or text in self.notes:
            self.notes[text] = None
        else:
            self.notes[f"Notes past the first {_MOST_NOTES} are left out."] = None

    def solved(self, model: str, report: SolveReport) -> None:
        self.add_solve((model, report.status, report.objective), report.gap)

    def add_solve(self, solve: tuple[str, str, float | None], gap: float | None) -> None:
        """A repeat that skipped its bound leaves the gap that is known."""
        self.solves[solve] = self.solves.get(solve) if gap is None else gap

    def solver_summary(self) -> "tuple[Solve, ...]":
        from headrace.results import Solve

        gaps: dict[tuple[str, str], list[float | None]] = {}
        for (model, status, _), gap in list(self.solves.items()):
            gaps.setdefault((model, status), []).append(gap)
        return tuple(
            Solve(
                model=model,
                status=status,
                gap=max((gap for gap in found if gap is not None), default=None),
                solves=len(found),
            )
            for (model, status), found in gaps.items()
        )
