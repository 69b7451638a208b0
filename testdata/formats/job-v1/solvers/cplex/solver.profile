version: 1
name: cplex
about: IBM ILOG CPLEX (from its manual, never run)
formats: mps lp
layout: cplex
program: cplex
install: install CPLEX Optimization Studio and put cplex on PATH
command: cplex -c "set threads 1" "set timelimit "{{.Seconds}} "read "{{.Problem}} optimize "write solution.sol" && mv solution.sol solution
