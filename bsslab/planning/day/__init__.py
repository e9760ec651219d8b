"""Simulates a design hour by hour, with the returned bikes and full docks that the model omits.

`network` gives a design whole docks and routes, `trips` draws each day's rides, and `simulation`
runs them. `dissatisfaction` and `placing` choose docks and morning bikes, and `weeks` holds out
days on which to test that choice. docs/day.md states the rules.
"""
