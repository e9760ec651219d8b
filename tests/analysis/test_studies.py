"""Trends and verdicts, on small tables worked by hand."""

import pandas as pd
import pytest

from bsslab import studies


def gaps(x, first, last, **fixed):
    rows = [
        {x: value, "repeat": repeat, "paper_gap": gap, **fixed}
        for value, side in ((5, first), (40, last))
        for repeat, gap in enumerate(side)
    ]
    return pd.DataFrame(rows)


FALLING = [0.05, -0.06, 0.07], [0.01, 0.02, -0.02]
NOISY = [0.01, 0.05, 0.03], [0.05, 0.01, 0.06]


@pytest.mark.parametrize(
    ("sides", "direction", "words"),
    [
        (FALLING, -1, "falls from 6% to 1.67%"),
        (FALLING[::-1], 1, "rises from 1.67% to 6%"),
        (NOISY, 0, "shows no clear change (3%, then 4%)"),
    ],
)
def test_a_trend_is_named_only_if_it_stands_out_from_noise(sides, direction, words):
    trend = studies.trend(gaps("sample_size", *sides), "sample_size", "paper_gap")
    assert trend.direction == direction
    assert words in trend.words


@pytest.mark.parametrize(
    ("statuses", "closeness", "growth"),
    [
        (("optimal", "optimal"), "not supported", "not supported"),
        (("optimal", "time limit in 1 of 10"), "supported", "undecided"),
        (("time limit in 1 of 10",) * 2, "undecided", "undecided"),
    ],
)
def test_a_cut_off_run_settles_no_claim_that_needs_its_optimum(statuses, closeness, growth):
    table = pd.DataFrame(
        [
            (1, "ga-pso", "finished", 100.5, 100.4, 0.001, 1),
            (2, "ga-pso", "finished", 210, 209.8, 0.001, 4),
            (1, "local-search", "finished", 100, 100, 0, 0.1),
            (2, "local-search", "finished", 200, 200, 0, 0.1),
            (1, "exact", statuses[0], 100, 100, 0, 10),
            (2, "exact", statuses[1], 200, 200, 0, 20),
        ],
        columns=["example", "solver", "status", "upper", "lower", "paper_gap", "seconds"],
    )
    by_size = gaps("sample_size", *FALLING, replications=10)
    verdicts = studies.claims(table, by_size, gaps("shortage_cost", *NOISY))["verdict"].tolist()
    assert (verdicts[0], verdicts[3]) == (closeness, growth)
    assert verdicts[4:] == ["supported", "not supported", "supported", "undecided", "undecided"]
