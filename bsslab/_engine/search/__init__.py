"""The search over stations and docks.

- All stations. In a large problem, single moves would take too long. So the sparse relaxation is
  rounded, and each station then moves to the best site for its riders.
- One station: open it, close it, or swap it for a similar site. Moves are screened on mean demand,
  and only a shortlist is evaluated in full. With `max_stations` of 2 or 3, every swap is tried,
  from several random starts.
- Docks, in `strategic`: scale one station's or all, or move one row's load, and reroute. Docks and
  routes that are each best for the other can still be poor.
"""
