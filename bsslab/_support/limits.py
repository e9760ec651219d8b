"""Size limits. Each is checked before the memory that it guards is taken."""

from bsslab._support.checks import InputError, count

MAX_SITES = 3_000
MAX_PAIRS = 2_250_000  # 1,500 zones
MAX_SCENARIOS = 100_000  # listed, or in one sample
MAX_CELLS = 50_000_000  # scenarios times the pairs that each holds, in memory at once
MAX_EVALUATION_SIZE = 1_000_000
MAX_REPLICATIONS = 10_000
MAX_SWEEP_RUNS = 100_000
MAX_MEMORY = 4e9  # bytes for one solve, by the solver's own estimate


class TooLarge(InputError):
    """A solver's estimate of its memory is above the limit."""


def check_network(origins: int, destinations: int, sites: int) -> None:
    count("The number of sites", sites, least=0, most=MAX_SITES)
    pairs = origins * destinations
    count("The number of origin-destination pairs", pairs, least=0, most=MAX_PAIRS)


def check_scenarios(name: str, scenarios: object, pairs: int) -> int:
    """Return a number of scenarios that may be held in memory together."""
    size = count(name, scenarios, most=MAX_SCENARIOS)
    if size * pairs > MAX_CELLS:
        raise InputError(
            f"{name} is {size:,}; with {pairs:,} pairs the limit is {MAX_CELLS // pairs:,}."
        )
    return size


def check_memory(what: str, needed: float, advice: str, limit: float = MAX_MEMORY) -> None:
    if needed > limit:
        raise TooLarge(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, "
            f"and the limit is {limit / 1e9:,.1f} GB. {advice}"
        )
