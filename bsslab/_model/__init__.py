"""The model: instance, demand, design, and the one definition of cost."""
