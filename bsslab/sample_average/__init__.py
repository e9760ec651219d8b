"""The paper's sample average approximation, and a certificate for its result."""
