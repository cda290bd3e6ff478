"""`python -m bandsmith.batch`, for where the `bandsmith` command is not on the path."""

import sys

from .command import main

if __name__ == "__main__":
    sys.exit(main(["batch", *sys.argv[1:]]))
