"""The design brief's sentences and tables. Each is computed from a result, and tested."""
