"""`make bench`: prints Markdown tables. Choose parts with ARGS, as in ARGS="floor batch"."""

import argparse

from benchmarks import (
    adaptive,
    calibration,
    designs,
    growth,
    latency,
    limits,
    loops,
    masks,
    papers,
    radar,
    release,
    rivals,
    tolerances,
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", help="default: all")
parser.add_argument("--peers", required=True, help="the Python of the peers' environment")
parser.add_argument("--layout", help="an irregular layout in metres, such as the PANSY radar's")
arguments = parser.parse_args()

PARTS = {
    "floor": latency.against_the_floor,
    "dwell": loops.dwell,
    "updates": loops.updates,
    "release": release.beside_the_release,
    "batch": latency.batch,
    "load": latency.throughput,
    "isolation": latency.beside_long_solves,
    "one-core": latency.on_one_core,
    "health": limits.health,
    "time-limits": limits.time_limits,
    "patterns": lambda: rivals.patterns(arguments.peers, arguments.layout),
    "minimax": lambda: rivals.minimax(arguments.peers),
    "masks": lambda: masks.beside_cvxpy(arguments.peers),
    "large-masks": masks.growth,
    "platform": radar.platforms,
    "eirp": radar.eirp,
    "coverage": radar.coverages,
    "sharing": radar.sharing,
    "yield": tolerances.designs,
    "errors": tolerances.analysis,
    "calibration": calibration.times,
    "calibration-errors": calibration.accuracy,
    "adaptive": adaptive.times,
    "adaptive-losses": adaptive.losses,
    "thinning": lambda: rivals.thinning(arguments.peers),
    "growth": growth.scaling,
    "largest": growth.largest,
    "embedded": growth.embedded,
    "examples": growth.examples,
    "search": designs.search_against_rounding,
    "mask-losses": designs.mask_losses,
    "minimax-levels": designs.minimax_levels,
    "options": designs.options,
    "papers": papers.cases,
}
if unknown := set(arguments.parts) - set(PARTS):
    parser.error(f"no part is called {min(unknown)}; choose from {', '.join(PARTS)}")
for part in arguments.parts or PARTS:
    PARTS[part]()
