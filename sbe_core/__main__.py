"""`python -m sbe_core` is the `sbe` command."""

from sbe_core.cli import main

if __name__ == "__main__":
    main()
