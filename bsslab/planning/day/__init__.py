"""A design through the day, with the returned bikes and full docks that the model leaves out.

`network` makes a design buildable, `trips` draws each day's rides, and `simulation` plays them.
`dissatisfaction` and `placing` choose docks and morning bikes. docs/day.md states the rules.
"""
