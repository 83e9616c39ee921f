"""A small film of a tissue, and its solution by SciPy, from the table alone."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

GENES = ["a", "b"]
CIRCUIT = {
    "R": [1.0, 0.7],
    "T": [[0.1, -0.4], [0.3, -0.2]],
    "E": [[0.8], [-0.5]],
    "h": [-0.2, 0.3],
    "D": [0.15, 0.05],
    "lambda": [0.2, 0.1],
}
TIMES = [0.0, 2.0, 3.0, 5.5, 8.0]


def film(seed=0, *, lively=True, shape=(5, 4)):
    """Cells on a lattice. If lively, they drift, and some divide, enter, leave or skip a frame."""
    rng, rows = np.random.default_rng(seed), []
    for number, place in enumerate(np.ndindex(*shape)):
        for frame, time in enumerate(TIMES):
            point = np.array(place) + lively * rng.normal(0, 0.04, len(shape))
            cells = [(f"c{number}", "", point)]
            if lively and number == 6 and frame >= 2:
                cells = [
                    (f"c6{own}", "c6", point + side) for own, side in (("l", -0.3), ("r", 0.3))
                ]
            if lively and number == 9 and frame >= 3:  # the mother keeps her name
                cells.append(("bud", "c9", point + 0.4))
            is_unseen = {2: frame < 2, 11: frame > 2, 13: frame == 1}.get(number) and lively
            for name, parent, at in [] if is_unseen else cells:
                values = dict(zip([*GENES, "signal"], rng.uniform(0, 4, 3), strict=True))
                where = dict(zip("xyz", at, strict=False))
                rows.append({"time": time, "track": name, "parent": parent, **where, **values})
    return pd.DataFrame(rows)


def lattice_pairs(table, seed=0):
    """The cells that are ever near each other, with random weights."""
    homes = table.groupby("track")[[axis for axis in "xyz" if axis in table]].first()
    distances = np.linalg.norm(homes.to_numpy()[:, None] - homes.to_numpy(), axis=2)
    first, second = np.nonzero(np.triu(distances < 1.25, 1))
    weights = np.random.default_rng(seed).uniform(0.3, 1.5, len(first))
    ends = {"cell": homes.index[first], "neighbour": homes.index[second]}
    return pd.DataFrame({**ends, "weight": weights})


def solved(table, pairs):
    """The table, with the circuit's values in place of the data."""
    R, T, E, h, D, decay = map(np.array, CIRCUIT.values())
    tracks = dict(list(table.groupby("track")))
    state, found = {}, {}
    for time, later in zip(TIMES, [*TIMES[1:], TIMES[-1]], strict=True):
        names = [name for name, own in tracks.items() if own.time.min() <= time <= own.time.max()]
        for name in (name for name in names if name not in state):
            first = tracks[name].iloc[0]
            state[name] = state[first.parent] if first.parent else first[GENES].to_numpy(float)
        found |= {(time, name): state[name] for name in names}
        weights = pd.DataFrame(0.0, names, names)
        for cell, other, weight in pairs[
            pairs.cell.isin(names) & pairs.neighbour.isin(names)
        ].values:
            weights.loc[cell, other] = weights.loc[other, cell] = weight
        laplacian = weights.to_numpy() - np.diag(weights.sum())
        ends = np.array([[_signal(table, name, t) for name in names] for t in (time, later)])

        def slope(t, v, time=time, later=later, laplacian=laplacian, ends=ends):
            v = v.reshape(-1, 2)
            signal = ends[0] + (ends[1] - ends[0]) * (t - time) / (later - time)
            u = v @ T.T + signal[:, None] * E.T + h
            return (R * (u / np.sqrt(u * u + 1) + 1) / 2 + D * (laplacian @ v) - decay * v).ravel()

        if later > time:
            start = np.ravel([state[name] for name in names])
            end = solve_ivp(slope, (time, later), start, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
            state |= dict(zip(names, end.reshape(-1, 2), strict=True))
    values = [found[point] for point in zip(table.time, table.track, strict=True)]
    return table.assign(**dict(zip(GENES, np.transpose(values), strict=True)))


def _signal(table, name, time):
    """Straight between frames. A mother's goes on to her daughters' mean."""
    own = table[table.track == name].groupby("time").signal.mean()
    daughters = table[(table.parent == name) & (table.time > own.index.max())]
    course = pd.concat([own, daughters.groupby("time").signal.mean()])
    return np.interp(time, course.index, course)
