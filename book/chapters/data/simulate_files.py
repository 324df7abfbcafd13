"""Write the files of chapter 12, all of them simulated. Run it with no arguments."""

from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import hdlib as hd

HERE = Path(__file__).parent
ENZYME = hd.Network(
    {
        ("open", "bound"): 20,
        ("bound", "open"): 10,
        ("bound", "closed"): 25,
        ("closed", "bound"): 10,
        ("closed", "product"): 30,
        ("product", "closed"): 5,
        ("product", "open"): 25,
        ("open", "product"): 2,
    }
)
FRET_CLASS = {"open": 0, "bound": 1, "closed": 2, "product": 2}


def save(name: str, lines: list[str]) -> None:
    (HERE / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def pairs(jumps: hd.Jumps) -> list[tuple]:
    return [jumps.edges[e][::way] for e, way in zip(jumps.edge, jumps.direction, strict=True)]


def jump_table(rng: np.random.Generator) -> None:
    """Five minutes of kinesin at stall, with the exact time of each observed jump."""
    net = hd.models.kinesin(hd.models.kinesin_stall_force())
    jumps = hd.simulate(net, 300, [(2, 5), (2, 3)], rng=rng)
    rows = [f"{t:.5f},{a},{b}" for t, (a, b) in zip(jumps.times, pairs(jumps), strict=True)]
    top = ["# Simulated kinesin at stall, recorded from 0 to 300 s", "time (s),from,to"]
    save("kinesin-stall.csv", top + rows)


def fret(rng: np.random.Generator) -> None:
    """Eighty molecules in QuB's layout, sampled every millisecond until each one bleaches."""
    lines = ["# Simulated enzyme with three FRET levels"]
    for segment in range(1, 81):
        frames = np.arange(1000 + int(rng.exponential(2000))) / 1000
        jumps = hd.simulate(ENZYME, frames[-1], rng=rng)
        path = [pairs(jumps)[0][0], *(target for _, target in pairs(jumps))]
        seen = [FRET_CLASS[path[k]] for k in np.searchsorted(jumps.times, frames)]
        dwells = [f"{state}\t{len(list(run))}" for state, run in groupby(seen)]
        lines.append(
            f"Segment: {segment} Dwells: {len(dwells)} Sampling(ms): 1 Start(ms): 0 "
            "ClassCount: 3 0.2 0.06 0.5 0.06 0.8 0.06"
        )
        lines += dwells
    save("enzyme.dwt", lines)


def bead(rng: np.random.Generator) -> None:
    """Twelve motors at 4 pN, 200 frames a second. The bead lags by 5 ms; the noise is 3 nm."""
    frame, memory = 0.005, np.exp(-1)
    lines = ["# Simulated kinesin at 4 pN, 200 frames a second: molecule, position in nm"]
    for molecule in range(1, 13):
        frames = int(rng.integers(700, 1500))
        jumps = hd.simulate(hd.models.kinesin(4), frames * frame, [(2, 5)], rng=rng)
        motor = 8 * np.bincount((jumps.times / frame).astype(int), jumps.direction, frames).cumsum()
        position = lfilter([1 - memory], [1, -memory], motor) + rng.normal(0, 3, frames)
        lines += [f"{molecule},{x:.1f}" for x in position]
    save("bead.csv", lines)


def run(rng: np.random.Generator, forward: float, back: float) -> np.ndarray:
    """A spot's distance along its filament in nm, averaged over each frame of 0.1 s.

    The dye bleaches after 6 s on average, and the motor lets go after 6 s on average: each step
    has the same chance of being its last. Speeds differ by 15% from one molecule to the next.
    """
    ticks = 10 * (2 + int(rng.exponential(60)))  # ten to a frame
    speed = rng.normal(1, 0.15)
    ahead, behind = rng.poisson(speed * np.array([[forward], [back]]) / 100, (2, ticks))
    attached = np.cumsum(ahead + behind) <= rng.exponential(6 * (forward + back))
    frames = max(int(attached.sum()) // 10, 2)
    return 8 * np.cumsum(ahead - behind)[: 10 * frames].reshape(frames, 10).mean(axis=1)


def movie(rng: np.random.Generator, forward: float, back: float) -> list[str]:
    """The rows of 300 tracks on 12 straight filaments, of which 30 are stuck spots.

    A position has an error of 15 nm in each coordinate, and one row in 20 is lost.
    """
    centres = rng.uniform(8_000, 32_000, (12, 2))
    angles = rng.uniform(0, 2 * np.pi, 12)
    lines = ["track,frame,time (ms),x,y"]
    for track, stuck in enumerate(rng.permutation(300) < 30, start=1):
        along = run(rng, 0, 0) if stuck else run(rng, forward, back)
        filament = rng.integers(12)
        heading = np.cos(angles[filament]), np.sin(angles[filament])
        xy = centres[filament] + np.outer(along + rng.uniform(-7_000, 3_000), heading)
        xy += rng.normal(0, 15, xy.shape)
        frames = rng.integers(1_000) + np.arange(len(xy))
        found = rng.random(len(xy)) > 0.05
        found[0] = True
        rows = zip(frames[found], xy[found], strict=True)
        lines += [f"{track},{k},{100 * k},{x:.0f},{y:.0f}" for k, (x, y) in rows]
    return lines


def walking(rng: np.random.Generator) -> None:
    """With fuel, the average motor takes 100 steps forward and 4 back each second."""
    save("movie.csv", ["# Simulated motors; x and y in nm", *movie(rng, 100, 4)])


def control(rng: np.random.Generator) -> None:
    """Without fuel, the motors diffuse along their filaments."""
    top = "# Simulated motors without fuel; x and y in nm"
    save("movie-control.csv", [top, *movie(rng, 400, 400)])


if __name__ == "__main__":
    for seed, write in enumerate([jump_table, walking, fret, bead, control]):
        write(np.random.default_rng(seed))
