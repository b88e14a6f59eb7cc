"""Shops in CSV files and workbooks: cells, then tables, then a shop."""
