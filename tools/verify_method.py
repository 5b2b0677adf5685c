"""The measurements behind docs/method.md, each with its target and verdict.

    python tools/verify_method.py                 # all of them, on one core
    python tools/verify_method.py drift waves     # some

Exits with 1 if a target is missed.
"""

import argparse
import sys

from verify import fields, rest, shocks, waves

MEASUREMENTS = {
    "ghost-force": rest.ghost_force,
    "drift": rest.drift,
    "rest-strain": rest.rest_strain,
    "waves": waves.reflection,
    "conveyor": shocks.conveyor,
    "coarsen-refine": shocks.coarsen_refine,
    "long-run": shocks.long_run,
    "schedule": shocks.schedule,
    "wake": fields.wake,
    "far-field": fields.far_field,
}


def main() -> int:
    listing = [f"{name:16}{function.__doc__}" for name, function in MEASUREMENTS.items()]
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(listing),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="from the list below")
    names = parser.parse_args().names or list(MEASUREMENTS)
    for name in names:
        if name not in MEASUREMENTS:
            parser.error(f"{name!r} is not one of {', '.join(MEASUREMENTS)}")
    missed = 0
    for name in names:
        print(f"\n{name}: {MEASUREMENTS[name].__doc__}", flush=True)
        for figure in MEASUREMENTS[name]():
            print(figure, flush=True)
            missed += figure.missed
    print(f"\n{missed} targets missed")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
