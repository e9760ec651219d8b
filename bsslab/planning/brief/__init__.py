"""The text and tables of the design brief, which `reports/design.ipynb` puts in order.

Each section's prose is one file in `templates`, and `text` renders it. A template only chooses
sentences and fills them in. Its figures come from the results, or are computed in `facts`.
`tables` builds the tables of costs, stations and lanes.
"""
