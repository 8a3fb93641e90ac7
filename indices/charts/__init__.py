"""Histories as series, headline figures and Plotly charts."""
