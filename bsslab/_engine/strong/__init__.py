"""The strong Lagrangian bound, with lanes, knapsacks and branching.

It fits if 16 times the destinations times the square of the sites is at most 130 MB, and its
multipliers take at most 4 GB, or 300 MB where lanes are free. The ascent stops when 20 steps close
too little of the gap to the incumbent. When every station is nearly full, no multiplier can rise
alone, so a scenario's multipliers also move together. A scenario that no design has room for
starts at `pi = p`, in the symbols of docs/engine.md.

The linear relaxation fills a station's last docks with part of a pair. Where shortage is expensive,
that is most of the gap. So this bound can add binary copies `Y_rs` of "row `r` picks up at `s`",
and relax `sum_n B_rsn <= Y_rs` with the multiplier `rho_rs >= 0` (`pick_up`). That is added to
`g_rsn`, and each open site gains, in each scenario, the value of a knapsack problem:

    max over Y of  sum_r t_r rho_rs Y_rs - (p - pi_is) max(0, sum_r t_r Y_rs - U_s)

Knapsacks are used only when the multipliers suggest that they would close a tenth of the gap, or
0.5% of the cost. Profits at one station are nearly equal, which defeats a depth-first search, so
they are dynamic programs. In `strategic`, a knapsack's size is the dock limit, not the docks that
are built. Where few stations reach their limit, it adds little.
"""
