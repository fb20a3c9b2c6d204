"""Several bodies under one scene."""

from dataclasses import dataclass, replace
from functools import cached_property

from gravlib._types import Array
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.search.one_body import Problem, Source
from gravlib.inversion._targets.search.residual_noise import Noise, residuals


@dataclass(frozen=True, eq=False)
class Model:
    """A regional field and some bodies, with the stations that were set aside as spikes."""

    scene: Scene
    degree: int | None
    sources: tuple[Source, ...] = ()
    spikes: tuple[tuple[float, float], ...] = ()
    doubted: tuple[Source, ...] = ()  # anomalies that noise could have made

    @cached_property
    def noise(self) -> Noise:
        return Noise.of(self.scene, self.degree, self.sources)

    @cached_property
    def residuals(self) -> Array:
        return residuals(self.scene, self.degree, self.sources)

    def problem(self, index: int | None = None) -> Problem:
        """The problem of the source at `index`, or of one more."""
        others = [source for at, source in enumerate(self.sources) if at != index]
        return Problem(self.scene, self.degree, others)

    def with_source(self, index: int, source: Source) -> "Model":
        return replace(self, sources=(*self.sources[:index], source, *self.sources[index + 1 :]))

    def without(self, index: int) -> "Model":
        return replace(self, sources=self.sources[:index] + self.sources[index + 1 :])

    @property
    def weakest(self) -> int:
        """The source that the others could best do without."""
        return min(range(len(self.sources)), key=lambda index: self.problem(index).misfit)

    def settled(self) -> "Model":
        """Refit each source in turn. As the others adjust linearly, two rounds are enough."""
        model = self
        for index in [*range(len(self.sources))] * min(len(self.sources), 2):
            model = model.with_source(index, model.problem(index).refit(model.sources[index]))
        return model
