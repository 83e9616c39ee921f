"""How simulated data were made, so that more can be made alike."""

from collections.abc import Mapping
from typing import NamedTuple

from genecircuit.arrays import Array

FLAWS = {
    "start": "The initial state is the first noisy observation.",
    "embryos": "Each embryo has its own gain for each gene, and its own shift in space.",
    "hill": "The data come from Hill kinetics, so only the signs of the truth's links hold.",
    "dynamics": "Synthesis fluctuates.",
    "hidden": "One more gene takes part, and is not observed.",
    "few-times": "There are only four times.",
}
# With one of these, the truth's own equations did not make the data.
FLAWS_OF_THE_MODEL = "hill", "dynamics", "hidden"


class Provenance(NamedTuple):
    """What a problem's `truth` does not say of its data. `synth/` writes it and reads it."""

    flaws: tuple[str, ...] = ()
    arrays: Mapping[str, Array] = {}  # the noise, and any planted network; only HDF5 keeps them

    @property
    def has_only_signs(self) -> bool:
        """Whether the truth's numbers mean nothing beyond the signs of its links."""
        return "hill" in self.flaws
