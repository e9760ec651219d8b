"""The paper's section 2: an instance, its demand, a design, its cost, and the MILP."""
