"""The pages that explain the values: the front page, the years, and the forecast."""
