version: 1
name: cbc
about: COIN-OR Cbc
formats: mps lp
layout: clp
program: cbc
install: apt-get install coinor-cbc
command: cbc {{.Problem}} -seconds {{.Seconds}} -primalTolerance 1e-9 -dualTolerance 1e-9 -solve -solution solution -saveSolution solution.bin
