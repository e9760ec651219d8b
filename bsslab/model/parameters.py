"""The scalar parameters of the model."""

from dataclasses import dataclass, fields

from bsslab._support.checks import number


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Costs and radii. The defaults are the paper's Table 5, whose symbols follow each name."""

    days_per_year: float = 365  # N
    replenishment_days: float = 1  # r
    holding_cost: float = 200  # h, per bike and year
    shortage_cost: float = 50  # m, per missing bike and day
    dock_cost: float = 1000  # a
    lane_cost: float = 300  # E, per metre
    walk_to_cost: float = 0.2  # u1, per trip and metre
    ride_cost: float = 0.04  # u2
    walk_from_cost: float = 0.2  # u3
    uncovered_penalty: float = 300  # k, per walk longer than its radius
    origin_radius: float = 300  # metres
    destination_radius: float = 300

    def __post_init__(self) -> None:
        for name in PARAMETER_NAMES:
            value = number(name, getattr(self, name), positive=name.startswith(("days", "repl")))
            vars(self)[name] = value

    @property
    def dock_price(self) -> float:
        """The yearly cost of one dock with its bike."""
        return self.dock_cost + self.holding_cost / 2

    @property
    def shortage_price(self) -> float:
        """The yearly cost of being one bike short."""
        return self.days_per_year * self.shortage_cost

    @property
    def lost_trip_price(self) -> float:
        """What the shortage cost amounts to for one trip that finds no bike."""
        return self.shortage_cost * self.replenishment_days

    @property
    def load_per_trip(self) -> float:
        """The bikes that one yearly trip needs at its pick-up station."""
        return self.replenishment_days / self.days_per_year


PARAMETER_NAMES = tuple(field.name for field in fields(Parameters))
