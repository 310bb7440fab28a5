"""Multipliers into the package's units: N, mm and MPa.

Multiply on the way in (`20 * cm`) and divide on the way out (`area / cm2`).
"""

mm = 1.0
cm = 10.0
m = 1000.0

mm2 = 1.0
cm2 = 100.0
m2 = 1e6

N = 1.0
kN = 1000.0
tf = 9806.65

kNcm = kN * cm
kNm = kN * m
kN_per_m = kN / m

MPa = 1.0
GPa = 1000.0
