"""Dollars: rates, bills and financial credits. Nothing here changes a kWh."""
