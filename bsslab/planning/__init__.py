"""Everything for real cities. Nothing here is loaded until it is used.

`trips` builds an instance from an operator's records, `zones` from a census, and `streets` gives
either its distances. `day` simulates a design hour by hour. `advice` chooses what to build, `brief`
writes the design report's text, and `figures` draws these results. The public names are exported by
`bsslab`, `studies` and `plots`.
"""
