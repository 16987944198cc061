"""Whether a model can be trusted, as its file stores it. kernel/verdict.py makes it."""

from dataclasses import dataclass
from typing import Literal, get_args

from hymnna_umat.model.entry import Entry

Grade = Literal["yes", "with care", "preview", "no", "not checked"]

_HEADLINES: dict[Grade, str] = {
    "yes": "Yes",
    "with care": "With care",
    "preview": "Preview only",
    "no": "No, do not use this model",
    "not checked": "Not checked",
}


@dataclass(frozen=True)
class Verdict:
    """The default is that of a file without one."""

    grade: Grade = "not checked"
    reasons: tuple[str, ...] = (
        "The model's file holds no verdict. Run hymnna check on it, or train it again.",
    )
    median_error: float | None = None  # of the fit, on paths that it did not see
    worst_error: float | None = None

    @property
    def headline(self) -> str:
        return _HEADLINES[self.grade]

    def __str__(self) -> str:
        return " ".join([f"Verdict: {self.headline}.", *self.reasons])

    @classmethod
    def read(cls, entry: Entry) -> "Verdict":
        errors = (
            float(entry[key].array()) if entry.has(key) else None for key in ("median_error", "worst_error")
        )
        reasons = tuple(reason.of(str) for reason in entry["reasons"].items())
        return cls(entry["grade"].among(*get_args(Grade)), reasons, *errors)
