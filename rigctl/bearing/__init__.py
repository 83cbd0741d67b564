"""Rolling contacts and bearings: pressure, film, ratings and life. Units are N, mm, MPa, rpm and mm²/s.

SciPy is imported where it is used, because reading a plan loads this package.
"""
