"""What an audit of the error estimates records of one random device."""

import sys
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))  # the random devices are the tests' own


@dataclass(frozen=True)
class Trial:
    met: bool  # the run said that it met the accuracy
    estimates: dict[str, float]
    errors: dict[str, float]  # against a finer solve; empty if there is none
    scales: dict[str, float]  # what each headline result's error is held against

    def beyond_estimate(self, *, headline: bool) -> list[str]:
        return [k for k, error in self.errors.items() if error > self.estimates[k] and (k in self.scales) == headline]

    @property
    def worst(self) -> float:
        """The largest relative error of a headline result."""
        return max((error / self.scales[key] for key, error in self.errors.items() if self.scales.get(key)), default=0)
