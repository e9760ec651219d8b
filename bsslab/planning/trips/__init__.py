"""From an operator's trip records to an instance."""
