"""`python -m cnctlab` is the `cnctlab` command."""

from cnctlab.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
