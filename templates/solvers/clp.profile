version: 1
name: clp
about: COIN-OR Clp
formats: mps lp
layout: clp
program: clp
install: apt-get install coinor-clp
# Files come scaled, and have many more rows than columns.
# The text solution has the status, and the binary one has every digit.
command: clp {{.Problem}} -seconds {{.Seconds}} -presolve off -scaling off -factorization osl -dualSimplex
  -solution solution -saveSolution solution.bin
