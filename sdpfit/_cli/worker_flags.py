"""The flags that say where a command's jobs run."""

import argparse


def add_worker_flags(parser: argparse.ArgumentParser, default: str = "one for each core") -> None:
    group = parser.add_argument_group("workers").add_mutually_exclusive_group()
    group.add_argument("--jobs", type=int, metavar="N", help=f"local processes to run at once (default: {default})")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
