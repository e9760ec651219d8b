"""Runs the command line as `python -m bsslab`."""

from bsslab._cli import main

if __name__ == "__main__":
    main(prog_name="bsslab")
