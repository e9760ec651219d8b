"""Executes report notebooks with Papermill, and writes them as offline HTML."""
