"""The sparse Lagrangian bound, whose size grows only with the pairs that travel.

In the symbols of docs/engine.md, it never stores `mu`. It writes `lambda_r = a_r + b_j`, where `j`
is the row's pair, and sets

    m_jn  = max(0, b_j - the cheapest way for pair j to end at n)
    mu_rs = max(m_js, lambda_r - pi_is - min_n (c_rsn + m_jn))

Since `mu_rn >= m_jn`, no reduced cost is negative, and the lanes' line of the profit is 0. Only
sites near a zone get a positive `mu`, and the rankings find them all without a full scan. The
ascent starts from the incumbent's stations. Its steps shrink after each round that gains little.

Priced lanes add a surcharge `sigma_r` to `lambda_r`, with `mu` unchanged. A lane then earns
`sum_r w_r max(0, sigma_r - g_rsn)`. Where lanes are shared, `a` and `b` keep moving too, and fall
where lanes take riders past their nearest sites.
"""
