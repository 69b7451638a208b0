version: 1
name: glpsol
about: GNU Linear Programming Kit
formats: mps lp
layout: glpk
program: glpsol
install: apt-get install glpk-utils
# With presolve, a stopped run has no values, and infeasible looks like unbounded.
command: glpsol {{if eq .Format "lp"}}--lp{{else}}--freemps{{end}} {{.Problem}}
  --nopresol --tmlim {{.Seconds}} -w solution
