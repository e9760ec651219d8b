"""Walking and riding distances along streets."""
