"""The paper's section 2: an instance, its demand, a design, its cost, and the MILP.

Read `instance`, `scenarios` and `demand` for the data, `design` for the decisions, `objective` for
what they cost, and `equations` for the same model as a mixed-integer program.
"""

from bsslab.model.design import DesignLike
from bsslab.model.editable import Milp, milp
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios

__all__ = ["Milp", "Scenarios", "cost", "milp"]


def cost(instance: Instance, scenarios: Scenarios, design: DesignLike) -> float:
    """Return a design's expected yearly cost on some scenarios: equation 1.

    A quick local search makes the second-stage decisions: routes, and any lanes and docks that the
    design does not fix. The result is feasible, so it is never below the design's true cost.

    Parameters
    ----------
    instance : Instance
    scenarios : Scenarios
        Such as `instance.demand.sample(20, rng)`.
    design : list of station ids, Design, or a result that has one

    Returns
    -------
    float

    Raises
    ------
    InputError
        If the design breaks a rule of the instance, or the scenarios do not fit it.

    Examples
    --------
    >>> import numpy as np
    >>> import bsslab
    >>> from bsslab import model
    >>> town = bsslab.load("classroom")
    >>> scenarios = town.demand.sample(20, np.random.default_rng(0))
    >>> model.cost(town, scenarios, ["s1", "s3"]) > model.cost(town, scenarios, town.sites.ids)
    True
    """
    # The only import from a higher layer: routing needs the engine, which uses this package.
    from bsslab.solvers.function import design_cost

    return design_cost(instance, scenarios, design)
