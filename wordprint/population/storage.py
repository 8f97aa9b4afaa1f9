"""A population as a header and plain arrays, for the archives that hold one."""

from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from wordprint.population.blocks import Blocks
from wordprint.population.population import Population
from wordprint.population.space import (
    LENGTHS,
    ByLength,
    LinearMap,
    Roots,
    Space,
    StyleMap,
    Variances,
)
from wordprint.text.treatment import SavedTreatment, Treatment


class SavedPopulation(TypedDict):
    """What a population keeps besides its arrays."""

    name: str
    features: list[str]
    treatment: SavedTreatment


def taken_apart(population: Population) -> tuple[SavedPopulation, dict[str, np.ndarray]]:
    """Return the header and the arrays. The space is among them if it has been learnt."""
    parts: list[Any] = [population.blocks._replace(table=population.blocks.table.T.copy())]
    if space := population.spaces.get(np.ones(len(population.features), bool).tobytes()):
        parts += [*space.map, space.variances]
    arrays = {name: np.asarray(value) for part in parts for name, value in part._asdict().items()}
    features, treatment = list(population.features), population.treatment.to_dict()
    return {"name": population.name, "features": features, "treatment": treatment}, arrays


def put_together(header: SavedPopulation, arrays: Mapping[str, np.ndarray]) -> Population:
    """Return what `taken_apart` was given. It raises ValueError or KeyError if they disagree."""

    def fields(kind: Any) -> list[Any]:
        return [arrays[name][()] for name in kind._fields]

    features = pd.Index(list(map(str, header["features"])), name="feature")
    blocks = Blocks(*fields(Blocks))
    blocks = blocks._replace(table=blocks.table.T.copy())  # By feature, it packs smaller.
    agreements = [
        all(np.isfinite(array).all() for array in arrays.values()),
        blocks.table.shape == (len(blocks.work), len(features)),
        blocks.lengths.shape == blocks.work.shape == blocks.author.shape,
        all((array >= 0).all() for array in blocks) and (blocks.lengths > 0).all(),
    ]
    population = Population(
        str(header["name"]), features, blocks, Treatment.from_dict(header["treatment"])
    )
    if "within" in arrays:
        style = StyleMap(
            Roots(*fields(Roots)), LinearMap(*fields(LinearMap)), ByLength(*fields(ByLength))
        )
        *sizes, components = fields(Variances)
        within, between, passage, work_spread = map(float, sizes)
        space = Space(style, Variances(within, between, passage, work_spread, components))
        trial = space.place(np.ones((1, len(features))), LENGTHS[-1:], features.to_numpy())
        agreements += [min(sizes) > 0, np.isfinite(trial.coordinates).all()]
        population.spaces[np.ones(len(features), bool).tobytes()] = space
    if not all(agreements):
        raise ValueError("its arrays do not agree")
    return population
