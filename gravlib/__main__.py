"""`python -m gravlib` is the `gravlib` command."""

from gravlib._cli.main import main

if __name__ == "__main__":
    main(prog_name="gravlib")
