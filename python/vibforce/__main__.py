"""`python -m vibforce` is the `vibforce` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
