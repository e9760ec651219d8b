"""Everything for real cities. Nothing here is loaded until it is used.

`trips` builds an instance from an operator's records. `day` simulates a design hour by hour.
`advice` compares designs with today's network, `brief` writes the design report's text, and
`figures` draws these results. The public names are exported by `bsslab`, `studies` and `plots`.
"""
