"""`python -m masense` is the `masense` command."""

from masense.cli import main

if __name__ == "__main__":
    main()
