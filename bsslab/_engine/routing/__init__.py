"""The router: the second-stage routes among a given set of stations.

It moves single pairs (`moves`), lets one into a full station and ejects another (`exchanges`), and
changes whole lanes (`lane_moves`). Where a few large pairs fill each station, these end at poor
local optima. A shake then runs an `auction` at random prices, or perturbs the costs and makes a few
random moves (`shakes`). Its result is kept if it is no worse.

To evaluate a design, each scenario starts from the routes for mean demand (`recourse`). The design
tries a few ways of adapting them on a small, fixed sample, and keeps the quickest that does nearly
as well as any. Where each day has only a few of many pairs, it is routed by auction instead.
"""
