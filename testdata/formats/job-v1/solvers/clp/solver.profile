version: 1
name: clp
about: COIN-OR Clp
formats: mps lp
layout: clp
program: clp
install: apt-get install coinor-clp
command: clp {{.Problem}} -seconds {{.Seconds}} -presolve off -scaling off -factorization osl -dualSimplex -solution solution -saveSolution solution.bin
