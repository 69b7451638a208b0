version: 1
name: gurobi
about: Gurobi (from its manual, never run)
formats: mps lp
layout: pairs
program: gurobi_cl
install: install Gurobi with a licence and put gurobi_cl on PATH
command: gurobi_cl Threads=1 TimeLimit={{.Seconds}} ResultFile=solution.sol {{.Problem}} && mv solution.sol solution
