"""The `saltus` command."""

import argparse
import sys
from collections.abc import Sequence

import saltus
from saltus._cli.demo import run_demo


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="saltus", description="Prices and calibrates derivatives in models with jumps."
    )
    parser.add_argument("--version", action="version", version=f"saltus {saltus.__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    summary = "Calibrate Gaussian and NIG models to the euro market of 19 February 2002."
    commands.add_parser("demo", help=summary, description=summary).set_defaults(run=run_demo)
    try:
        status: int = parser.parse_args(arguments).run()
    except saltus.SaltusError as error:
        print(f"saltus: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status
