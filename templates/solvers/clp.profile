version: 1
name: clp
about: COIN-OR Clp
formats: mps lp
layout: clp
program: clp
install: apt-get install coinor-clp
# The text solution has the status, and the binary one has every digit.
command: clp {{.Problem}} -seconds {{.Seconds}} -primalTolerance 1e-9 -dualTolerance 1e-9 -solve
  -solution solution -saveSolution solution.bin
