"""Simulated camera tracks of stepping motors, and the ways in which their owners select them."""

import numpy as np
from scipy.signal import lfilter

import hdlib as hd
from hdlib._records import processing

STEP, FRAME = 8.0, 0.1  # nm and s


def dissipation(forward, back):
    """The σ of a motor that takes Poisson steps at these rates."""
    return (forward - back) * np.log(forward / back)


def tracks(forward, back, frames, rng, *, noise=15.0, frame=FRAME):
    """One noisy position in nm for each of these numbers of frames."""
    size = np.sum(frames)
    steps = rng.poisson(forward * frame, size) - rng.poisson(back * frame, size)
    position = STEP * steps.cumsum() + rng.normal(0, noise, size)
    return np.split(position, np.cumsum(frames)[:-1])


def lifetimes(number, seconds, rng, shortest=5):
    """The numbers of frames before bleaching, for a mean of about so many seconds."""
    return shortest + rng.geometric(1 / (seconds / FRAME - shortest), number)


def record(positions, frame=FRAME, **options):
    return hd.Jumps.from_positions(positions, frame, step_size=STEP, unit="s", **options)


def bleaching(forward, back, rng, number):
    """Tracks of about 3 s."""
    return tracks(forward, back, lifetimes(number, 3, rng), rng)


def both_ways(forward, back, rng, number=300, stuck=30):
    """Tracks of about 3 s that run either way, and some stuck spots."""
    moving = zip(bleaching(forward, back, rng, number), rng.choice([-1, 1], number), strict=True)
    return [way * x for x, way in moving] + bleaching(0, 0, rng, stuck)


def flipped(positions):
    """Each track turned so that its net displacement is positive."""
    return [x * np.sign(x[-1] - x[0]) for x in positions]


def chosen_on_first_frames(positions, distance=100.0, frames=5):
    """Keep and turn each track by its first frames, and throw those frames away."""
    moved = [x[frames - 1] - x[0] for x in positions]
    pairs = zip(positions, moved, strict=True)
    return [np.sign(d) * x[frames:] for x, d in pairs if abs(d) > distance]


def detaching(forward, back, rng, run=300, number=600, noise=15.0):
    """Tracks that end when the motor lets go, which it does at any step with probability 1/run."""
    positions = []
    for steps in rng.geometric(1 / run, number):
        times = rng.exponential(1 / (forward + back), steps).cumsum()
        ways = np.where(rng.random(steps) < forward / (forward + back), 1, -1)
        taken = times.searchsorted(np.arange(0, times[-1], FRAME))
        positions.append(
            STEP * np.append(0, ways.cumsum())[taken] + rng.normal(0, noise, len(taken))
        )
    return positions


def lasting(positions, seconds=2):
    return [x for x in positions if len(x) * FRAME >= seconds]


def far(positions, distance=200):
    return [x for x in positions if x[-1] - x[0] >= distance]


def absent_rows(forward, back, seconds, frame, lost, rng, *, timed):
    """One track from which some rows are absent, with or without its time stamps."""
    [position] = tracks(forward, back, [round(seconds / frame)], rng, noise=3, frame=frame)
    seen = np.flatnonzero(rng.random(len(position)) >= lost)
    return record(position[seen], frame, time=seen * frame if timed else None)


def one_pause(rng, seconds=3, frame=5e-4, regularity=2):
    """A position with 100 regular steps a second, one pause of 0.15 s, and 3 nm of noise."""
    times = rng.gamma(regularity, 0.01 / regularity, 200 * seconds).cumsum()
    times[times > rng.uniform(0.2, 0.8) * seconds] += 0.15
    clock = np.arange(0, seconds, frame)
    return STEP * times.searchsorted(clock) + rng.normal(0, 3, len(clock))


def listed_steps(traces, seconds, paused, rng, *, empty_given):
    """The 1.65 : 0.6 stepper as a list, in which a trace that is paused throughout has no row."""
    size = rng.poisson(2.25 * seconds, traces) * (rng.random(traces) >= paused)
    trace = np.repeat(np.arange(traces), size)
    step = np.where(rng.random(len(trace)) < 1.65 / 2.25, 1, -1)
    window = dict.fromkeys(range(traces), (0, seconds)) if empty_given else (0, seconds)
    time = rng.uniform(0, seconds, len(trace))
    return hd.Jumps.from_steps(time, step, trace=trace, window=window, sort=True)


def blinking(rng, *, filled, on=10, off=10):
    """140/60 for 300 s with 10 nm of noise. Straight lines fill its gaps, or they have no rows."""
    [position] = tracks(140, 60, [3000], rng, noise=10)
    spells = rng.geometric(1 / np.tile([on, off], 3000))
    seen = np.flatnonzero(np.repeat(np.tile([True, False], 3000), spells)[:3000])
    if filled:
        return record(np.interp(np.arange(seen[-1] + 1), seen, position[seen]))
    return record(position[seen], time=seen)


def paused(seconds, rng):
    """100/4 for 170 s, of which it stands still for so many in the middle."""
    [position] = tracks(100, 4, [1700 - 10 * seconds], rng, noise=0)
    position = np.insert(position, [800] * 10 * seconds, position[799])
    return record(position + rng.normal(0, 15, 1700))


def forty_frames(forward, back, rng):
    return tracks(forward, back, [40] * 300, rng)


def traced(positions):
    """A straight line from each track's first point to its last."""
    return [np.linspace(x[0], x[-1], len(x)) for x in positions]


def path_length(positions):
    return [np.abs(np.diff(x, prepend=x[0])).cumsum() for x in positions]


def to_the_end(forward, back, rng, number=3000):
    """Tracks that stop where the motor first passes the end of its filament, 0 to 500 nm ahead."""
    true = tracks(forward, back, lifetimes(number, 3, rng), rng, noise=0)
    kept = [x[np.maximum.accumulate(x - x[0]) <= rng.uniform(0, 500)] for x in true]
    return [x + rng.normal(0, 15, len(x)) for x in kept]


def tethered(rng, number=1500):
    """Spots at equilibrium that wander by 100 nm about an anchor, and come back within 1 s."""
    memory = np.exp(-FRAME)
    kicks = rng.normal(0, 100 * np.sqrt(1 - memory**2), (number, 140))
    return list(lfilter([1], [1, -memory], kicks)[:, 100:] + rng.normal(0, 15, (number, 40)))


def linked(positions, reach=30, speed=160):
    """A tracker starts a new track wherever a spot is further than `reach` from its prediction."""
    lost = (np.flatnonzero(np.abs(np.diff(x) - speed * FRAME) > reach) + 1 for x in positions)
    return [part for x, at in zip(positions, lost, strict=True) for part in np.split(x, at)]


def irregular(rng, *, binned):
    """165/60 for 200 s, with fixes 0.5 ms apart or more, and 2 ms on average, as from MINFLUX."""
    waits = 5e-4 + rng.gamma(0.5, 3e-3, 100_000)
    position = STEP * (rng.poisson(165 * waits) - rng.poisson(60 * waits)).cumsum()
    position += rng.normal(0, 3, len(waits))
    if not binned:
        return record(position, np.median(waits))
    frame = waits.cumsum() // 4e-3
    last = np.diff(frame, append=np.inf) > 0
    return record(position[last], 4e-3, time=frame[last])


def honest(rng):
    """Positions as an instrument may measure them, and what kind they are, all drawn at random."""
    kind = {
        "steps a frame": rng.choice([0, 0.02, 0.3, 1, 3, 10, 100]),
        "back": rng.choice([0, 0.04, 0.4, 1]),
        "regularity": rng.choice([1, 4]),
        "spread of speeds": rng.choice([0, 0.5]),
        "noise": rng.choice([0, 0.5, 3, 15]),
        "grid": rng.choice([0, 0.1, 1, 8, 100]),
        "lag": rng.choice([0, 0, 1, 10]),
        "shape": [(1, 30), (1, 3000), (10, 100), (300, 6), (300, 12), (100, 40)][rng.integers(6)],
    }
    shape, stages = kind["shape"], kind["regularity"]
    rate = kind["steps a frame"] * rng.lognormal(0, kind["spread of speeds"], (shape[0], 1))
    ahead = (rng.poisson(stages * rate, shape).cumsum(axis=1) + rng.integers(stages)) // stages
    position = STEP * (ahead - rng.poisson(kind["back"] * rate, shape).cumsum(axis=1))
    if kind["lag"]:
        memory = np.exp(-1 / kind["lag"])
        position = lfilter([1 - memory], [1, -memory], position)
    position += rng.uniform(0, 1000, (shape[0], 1)) + rng.normal(0, kind["noise"], shape)
    if kind["grid"]:
        position = kind["grid"] * np.rint(position / kind["grid"])
    return list(position), kind


def called_processed(positions):
    """Whether the record has a note that `certify` would turn into one of those two warnings."""
    return bool({processing.INTERPOLATED, processing.PATH_LENGTH} & set(record(positions).notes))
