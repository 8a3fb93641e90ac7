"""Defining an index, and back-testing a draft or other parameters."""
