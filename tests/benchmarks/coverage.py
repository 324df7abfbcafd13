"""How often does `certify` at 95% exceed the true dissipation?

Run `python tests/benchmarks/coverage.py`, or name some groups of cases after it. It prints a
Markdown table for each group. It fails if a case within the method's assumptions overshoots
significantly more than 5% of the time, or if a median misses its target. The method was not tuned
on these seeds or on the random networks that they draw, except that the cut traces with longer
pauses were used to choose the margin for separate traces.
"""

import argparse
import sys
import time
import zlib
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import binom

import hdlib as hd

sys.path.append(str(Path(__file__).parents[1]))
import instruments as lab  # noqa: E402
import records as make  # noqa: E402
import tracks as camera  # noqa: E402

ONE, RING, STEP = [(1, 2)], [(1, 2), (2, 3), (3, 1)], [(2, 5)]
ring = hd.models.ring
KINESIN, WALKING = hd.models.kinesin(hd.models.kinesin_stall_force()), hd.models.kinesin(4)
DRIVEN, CLOCK, RESTING = ring(3, 1.65, 0.6), ring(20, 2.7, 1), make.uneven_triangle()
WAIT = 1 / 2.25  # between the jumps of DRIVEN
SHUTTERS = {"shut": False, "open": True}


def plain(name, net, observed, duration, *, traces=1, records=1000, **options):
    return name, net, partial(hd.simulate, net, duration, observed, traces=traces), records, options


def cut(name, net, observed, size, *, fixed):
    kind = f"{size} jumps each" if fixed else f"about {size} jumps each"
    return (
        f"{name}, {kind}",
        net,
        partial(make.short_traces, net, observed, size, 300, fixed),
        300,
        {},
    )


def pauses(share, number):
    net = make.pausing_ring(3, 1, share, 3000 * share / (1 - share) / number)
    return plain(
        f"Paused {share:.0%} of the time, expected pauses: {number}", net, RING, 3000 / (1 - share)
    )


def slow_chord():
    rates = ring(4, 1.5, 1).rates | {(1, 3): 0.01, (3, 1): 0.001}
    return plain("Ring with a chord that fires about 5 times", hd.Network(rates), None, 2000)


def steps(name, net, observed, duration, frame, shutter, *, shortest=1, records=300, **options):
    exposure = frame, SHUTTERS[shutter]
    film = partial(make.film_steps, net, observed, duration, *exposure, shortest=shortest)
    return f"{name}, shutter {shutter}", net, film, records, options


def levels(name, net, duration, frame, blur=None, then=None):
    return name, net, partial(make.film_levels, net, duration, frame, blur, then=then), 200, {}


def altered(case, name, change):
    _, net, record, records, _ = case
    return name, net, lambda rng: change(record(rng=rng)), records, {}


def single_steps(jumps):
    """Count each frame's displacement as one step, as the reader does without step_size=."""
    return make.select(jumps, np.diff(jumps.times, prepend=-1) > 0)


def undeclared(jumps):
    return replace(jumps, resolution=None)


def bead(name, net=DRIVEN, duration=4000, *, records=200, target=None, **faults):
    options = {"median": target} if target else {}
    return name, net, partial(lab.bead, net, duration, **faults), records, options


def habit(name, net, record, *arguments, **options):
    return name, net, lambda rng: record(net, *arguments, rng=rng, **options), 100, {}


def movie(name, rates, film, choose=list, records=200):
    return name, ring(3, *rates), lambda rng: camera.record(choose(film(*rates, rng))), records, {}


def missing_rows(name, *, timed):
    record = partial(camera.absent_rows, 165, 60, 200, 5e-4, 0.3, timed=timed)
    return f"165/60, 30% of the rows absent, {name}", ring(3, 165, 60), record, 100, {}


def track(name, rates, film, records=100, **options):
    return name, ring(3, *rates), partial(film, **options), records, {}


def tethered(rng):
    return camera.record(EARLY(camera.tethered(rng)))


def empty_traces(name, *, given):
    record = partial(camera.listed_steps, empty_given=given)
    half = make.pausing_ring(1.65, 0.6, 0.5, 1000)
    return [
        (f"500 traces of 20 s, half paused, {name}", half, partial(record, 500, 20, 0.5), 200, {}),
        (f"8000 traces of 0.5 s, {name}", DRIVEN, partial(record, 8000, 0.5, 0), 100, {}),
    ]


def clamp(response):
    trap = lab.LateClamp(response)
    return f"A force clamp that responds in {response} s", trap, trap, 100, {}


def random_bead(rng):
    net, observed = make.random_case(rng)
    faults = {"noise": rng.uniform(0, 1), "lag": rng.uniform(0, 1), "median": rng.choice([1, 5])}
    return net, partial(lab.bead, net, 5000, observed=observed, frame=0.1, **faults)


def random_record(rng):
    net, observed = make.random_case(rng)
    return net, partial(hd.simulate, net, rng.choice([300, 3000, 30_000]), observed)


SLOW_FILM = steps("", DRIVEN, None, 4000, 5 * WAIT, "shut")
WHEEL = levels(
    "12 levels, 10 : 1, frames of 1.5 waits, blurred", ring(12, 10, 1), 10_000, 1.5 / 11, "longest"
)
DROP = partial(make.drop_short, shortest=3)
DROP_MIDDLE = partial(make.drop_short, shortest=5, only=1)
LAG = partial(make.lagging, heights=[0, 0.3, 1], memory=0.25)
EVERYTHING = {"lag": 0.4, "noise": 0.4, "median": 21, "ratchet": True}
WEAK, FAST, TRAP = ring(3, 1.2, 1), ring(3, 10, 1), lab.FixedTrap()
ONE_WAY, EARLY = partial(camera.bleaching, number=300), camera.chosen_on_first_frames
FORTY, LONG_PAUSE = camera.forty_frames, partial(camera.paused, 5)
CASES = {
    "plain": [
        plain("Equilibrium ring, one edge, t = 300", ring(3, 1, 1), ONE, 300),
        plain("Equilibrium ring, one edge, t = 5000", ring(3, 1, 1), ONE, 5000),
        plain("Equilibrium ring, all edges, t = 5000", ring(3, 1, 1), RING, 5000),
        plain("Ring 1.1 : 1, one edge, t = 5000", ring(3, 1.1, 1), ONE, 5000),
        plain("Ring 1.5 : 1, all edges, t = 50", ring(3, 1.5, 1), RING, 50),
        plain("Ring 1.5 : 1, all edges, t = 5000", ring(3, 1.5, 1), RING, 5000),
        plain("The same, `block=200`", ring(3, 1.5, 1), RING, 5000, block=200),
        plain("The same, `block=0.2`", ring(3, 1.5, 1), RING, 5000, block=0.2),
        plain("Ring 1.65 : 0.6, one edge, t = 5000", DRIVEN, ONE, 5000, median=0.65),
        plain(
            "The same as 500 traces that the clock starts and stops", DRIVEN, ONE, 10, traces=500
        ),
        plain("Ring 30 : 1, all edges, t = 200", ring(3, 30, 1), RING, 200),
        plain("Torus, all 18 edges, t = 2000", hd.models.torus(), None, 2000, records=300),
        slow_chord(),
        plain(
            "Stalled kinesin, step and 2–3, 2000 s",
            KINESIN,
            [(2, 5), (2, 3)],
            2000,
            median=55 / KINESIN.entropy_production,
        ),
    ],
    "pauses": [
        pauses(share, number) for share, number in [(0.1, 10), (0.5, 10), (0.5, 100), (0.9, 10)]
    ],
    "cut": [
        *(
            cut(f"300 cut traces: {name}", net, observed, size, fixed=fixed)
            for name, net, observed, size in [
                ("equilibrium", ring(3, 1, 1), ONE, 11),
                ("ring 1.65 : 0.6, all edges", DRIVEN, RING, 12),
                ("clock-like ring", CLOCK, ONE, 12),
                ("short pauses", make.pausing_ring(3, 1, 0.5, 2), RING, 40),
            ]
            for fixed in (False, True)
        ),
        *(
            (f"300 dwell lists: {name}", net, partial(make.dwell_lists, net, ONE, 12, 300), 300, {})
            for name, net in [("equilibrium", ring(3, 1, 1)), ("clock-like ring", CLOCK)]
        ),
    ],
    "steps": [
        *(
            steps(
                f"Stepper, frames of {waits} waits",
                DRIVEN,
                None,
                4000,
                waits * WAIT,
                shutter,
                median=median,
            )
            for waits, median in [(0.01, 0.7), (0.1, 0.7), (1, 0.55), (5, 0.55)]
            for shutter in SHUTTERS
        ),
        steps("Equilibrium, frames of 1 wait", ring(3, 1, 1), None, 4000, 0.5, "open"),
        steps(
            "1.2 : 1, frames of 1 wait, `block` of 2 frames",
            ring(3, 1.2, 1),
            None,
            40_000,
            0.45,
            "open",
            block=0.9,
        ),
        steps("Clock-like ring, frames of half a period", CLOCK, ONE, 5000, 6, "open"),
        steps(
            "Stepper, dwells under 3 frames of 0.1 waits dropped",
            DRIVEN,
            None,
            4000,
            0.1 * WAIT,
            "open",
            shortest=3,
        ),
        altered(SLOW_FILM, "Stepper, frames of 5 waits, multiple steps read as one", single_steps),
        *(
            habit(f"10 : 1, signs of the frames, {name} repeated", FAST, lab.signs, 10_000, 0.3, n)
            for name, n in [("no row", 0), ("one row", 1), ("every row", 10_000)]
        ),
    ],
    "positions": [
        bead("Clean", target=0.6),
        bead("Noise of 0.4 steps", noise=0.4, target=0.6),
        bead("Noise of 1 step", noise=1),
        bead("Lag of 0.4 s", lag=0.4, target=0.6),
        bead("Lag and noise", lag=0.4, noise=0.4, target=0.6),
        bead("Noise, then a median of 21 frames", noise=0.4, median=21, target=0.6),
        bead("An idealiser that never steps back", ratchet=True, target=0.6),
        bead("Lag, noise, median and idealiser together", **EVERYTHING, target=0.6),
        bead("All four, in 400 traces of 10 s", duration=10, traces=400, **EVERYTHING),
        bead("Lag and noise, 5% of the frames lost", lag=0.4, noise=0.4, lost=0.05, target=0.6),
        bead(
            "Lag, 200 traces that stop after 20 steps",
            DRIVEN,
            60,
            traces=200,
            frame=0.05,
            until=20,
            lag=0.4,
        ),
        bead("Lag of 5 s, `resolution=15`", frame=0.1, lag=5, told={"resolution": 15}),
        bead("1.2 : 1, lag and noise, 40,000 s", WEAK, 40_000, frame=0.2, lag=0.4, noise=0.4),
        bead(
            "Equilibrium, lag and noise", ring(3, 1, 1), frame=0.1, lag=0.4, noise=0.4, records=1000
        ),
    ],
    "tracks": [
        movie("100/4, one direction", (100, 4), ONE_WAY),
        movie("100/4, both ways and stuck, chosen early", (100, 4), camera.both_ways, EARLY),
        movie("50/50, chosen early", (50, 50), camera.both_ways, EARLY, records=500),
        movie("52/48, detaching", (52, 48), camera.detaching),
        movie("52/48, detaching, at least 2 s long", (52, 48), camera.detaching, camera.lasting),
        missing_rows("with `time=`", timed=True),
        track("140/60, blinking, gaps left open", (140, 60), camera.blinking, 200, filled=False),
        track("165/60, irregular, binned", (165, 60), camera.irregular, binned=True),
        track("100/4 for 170 s", (100, 4), partial(camera.paused, 0)),
        track("The same, with a pause of 5 s", np.array([100, 4]) * 165 / 170, LONG_PAUSE),
        *empty_traces("empty ones given", given=True),
        clamp(0.1),
    ],
    "kinesin": [
        plain("Kinesin at 4 pN, 100 s, no frames", WALKING, STEP, 100, records=200),
        *(
            steps(
                f"Kinesin at 4 pN, 100 s, {name}", WALKING, STEP, 100, frame, shutter, records=200
            )
            for name, frame in [("10 kHz", 1e-4), ("30 Hz", 1 / 30)]
            for shutter in SHUTTERS
        ),
    ],
    "levels": [
        *(
            levels(f"3 levels, frames of {waits} waits, {name}", DRIVEN, 4000, waits * WAIT, blur)
            for waits in (0.01, 0.1, 1)
            for name, blur in [("snapshots", None), ("blurred", "longest")]
        ),
        levels("3 levels, frames of 0.1 waits, signal averaged", DRIVEN, 4000, 0.1 * WAIT, "mean"),
        levels(
            "3 levels, frames of 0.1 waits, blurred, filtered",
            DRIVEN,
            4000,
            0.1 * WAIT,
            "longest",
            DROP,
        ),
        WHEEL,
        levels("Equilibrium, blurred", RESTING, 20_000, 0.25, "longest"),
        levels("Equilibrium, blurred, filtered", RESTING, 20_000, 0.25, "longest", DROP),
        levels(
            "Equilibrium, signal averaged, middle level filtered",
            RESTING,
            50_000,
            0.25,
            "mean",
            DROP_MIDDLE,
        ),
    ],
    "outside": [
        pauses(0.3, 1),
        cut(
            "300 cut traces: longer pauses", make.pausing_ring(3, 1, 0.5, 10), RING, 11, fixed=False
        ),
        habit(
            "One record with 10 long pauses, cut into 200 traces",
            make.pausing_ring(3, 1, 0.5, 300),
            make.chopped,
            RING,
            6000,
            200,
        ),
        altered(SLOW_FILM, "Stepper, frames of 5 waits, no `resolution`", undeclared),
        altered(WHEEL, "12 levels, frames of 1.5 waits, no `resolution`", undeclared),
        levels("Equilibrium, uneven levels, a detector that lags", RESTING, 20_000, 0.25, then=LAG),
        habit("Lag of 0.4 s, passed as steps", DRIVEN, lab.idealised, 4000, lag=0.4),
        habit("Never steps back, passed as steps", DRIVEN, lab.idealised, 4000, ratchet=True),
        habit(
            "Equilibrium, a counter that is dead for 10 ms",
            lab.flickering_ring(),
            lab.dead_counter,
            4000,
            0.01,
        ),
        habit(
            "Speeds beyond 2 standard deviations dropped",
            DRIVEN,
            lab.selected,
            lab.within_two_deviations,
        ),
        habit("Slowest and fastest tenth dropped", DRIVEN, lab.selected, lab.middle_eight_tenths),
        habit("Traces of under 5 net steps dropped", DRIVEN, lab.selected, lab.at_least_five_steps),
        ("100 traces of 60 s towards stall in a fixed trap", TRAP, TRAP, 100, {}),
        *(clamp(response) for response in (0.25, 0.5, 1)),
        movie(
            "50/50, each track flipped by its net motion", (50, 50), ONE_WAY, camera.flipped, 100
        ),
        movie("52/48, runs of at least 200 nm", (52, 48), camera.detaching, camera.far, 100),
        movie("50/50, 3000 tracks to the filament's end", (50, 50), camera.to_the_end, list, 100),
        track("Tethered spots, chosen early", (1, 1), tethered),
        movie("60/40, linked within 30 nm of a prediction", (60, 40), FORTY, camera.linked, 100),
        track("140/60, blinking, gaps interpolated", (140, 60), camera.blinking, 200, filled=True),
        movie("100/4, traced as straight lines", (100, 4), FORTY, camera.traced, 100),
        movie("50/50, as path lengths", (50, 50), FORTY, camera.path_length, 100),
        track("165/60, irregular, median interval", (165, 60), camera.irregular, binned=False),
        missing_rows("no `time=`", timed=False),
        *empty_traces("empty ones left out", given=False),
        bead("Positions, lag of 5 s, no `resolution`", frame=0.1, lag=5),
        bead("Positions, 1.2 : 1, never steps back", WEAK, frame=0.1, ratchet=True),
        bead("Positions, the stage drifts by 0.5 steps a second", frame=0.1, creep=0.5),
    ],
}
RANDOM = {
    "positions": ("random networks, lags, noises and filters", random_bead, 60, 40),
    "plain": ("random networks", random_record, 150, 100),
    "steps": ("random networks and cameras", partial(make.random_film, kind="steps"), 100, 40),
    "levels": (
        "random networks, cameras and filters",
        partial(make.random_film, kind="levels"),
        100,
        40,
    ),
}
WITHIN = sum(len(cases) for group, cases in CASES.items() if group != "outside")


def row(name, over, warned, median):
    middle = "–" if median is None else f"{median:.3f}"
    print(f"| {name} | {len(over)} | {np.mean(over):.1%} | {middle} | {np.mean(warned):.0%} |")


def too_often(overshoots, records, cases):
    """Whether a true rate of 5% is rejected, at a level of 1% shared among the cases."""
    return binom.sf(overshoots - 1, records, 0.05) < 0.01 / cases


def study(case, rng):
    """Print the case's row, and return whether it met its targets."""
    name, net, record, records, options = case
    sigma = net.entropy_production
    found = [hd.certify(record(rng=rng), block=options.get("block")) for _ in range(records)]
    lower = np.array([c.lower for c in found])
    median = np.median(lower) / sigma if sigma else None
    row(name, lower > sigma, [bool(c.warnings) for c in found], median)
    sharp = "median" not in options or median >= options["median"]
    return sharp and not too_often(np.sum(lower > sigma), records, WITHIN)


def random_networks(name, draw, networks, records, rng):
    """Print the rows for all the networks and for the worst, and return whether both pass."""
    over, warned = np.zeros((2, networks, records), dtype=bool)
    for k in range(networks):
        net, record = draw(rng)
        for r in range(records):
            found = hd.certify(record(rng=rng))
            over[k, r], warned[k, r] = found.lower > net.entropy_production, bool(found.warnings)
    worst = over.sum(axis=1).argmax()
    row(f"{networks} {name}", over.ravel(), warned, None)
    row("The worst of those", over[worst], warned[worst], None)
    return not too_often(over[worst].sum(), records, networks) and over.mean() <= 0.05


def false_alarms(records, rng):
    """Print how often measured positions pass for processed ones; return whether that is ≤ 1%."""
    alarms = defaultdict(list)
    for _ in range(records):
        positions, kind = camera.honest(rng)
        called = camera.called_processed(positions)
        for trait in ("all", "kinds"), *kind.items():
            alarms[trait].append(called)
    worst = max(alarms, key=lambda trait: np.mean(alarms[trait]))
    print(
        f"\nOf {records} unprocessed records, {np.mean(alarms['all', 'kinds']):.2%} were called "
        f"interpolated or a path length; at most {np.mean(alarms[worst]):.2%}, with {worst[0]} "
        f"{worst[1]}"
    )
    return np.mean(alarms[worst]) <= 0.01


def seeded(name):
    """A generator for one case, so that its row does not depend on which others are run."""
    return np.random.default_rng(zlib.crc32(name.encode()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(CASES)}; by default, all")
    groups = parser.parse_args().groups or list(CASES)
    if unknown := [group for group in groups if group not in CASES]:
        parser.error(f"there is no group {unknown[0]!r}; choose from {', '.join(CASES)}")
    failed = []
    for group in groups:
        print(f"| {group} | Records | Above σ | Median / σ | Warned |\n|---|--:|--:|--:|--:|")
        missed = [case[0] for case in CASES[group] if not study(case, seeded(case[0]))]
        if group in RANDOM and not random_networks(*RANDOM[group], seeded(group)):
            missed.append(RANDOM[group][0])
        if group == "tracks" and not false_alarms(20_000, seeded("honest")):
            missed.append("unprocessed positions")
        failed += missed if group != "outside" else []
        print(flush=True)
    print(f"{time.process_time():.0f} s of CPU time")
    sys.exit(f"Missed: {'; '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
