"""Histories and other tables as CSV files and workbooks."""
