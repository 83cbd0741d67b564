"""Readers for the data files that labs keep: tables, recordings and ring images."""
