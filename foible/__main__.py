"""`python -m foible` and the `foible` command."""

from .runs.cli import main

if __name__ == "__main__":
    main()
