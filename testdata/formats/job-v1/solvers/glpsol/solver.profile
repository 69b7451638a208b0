version: 1
name: glpsol
about: GNU Linear Programming Kit
formats: mps lp
layout: glpk
program: glpsol
install: apt-get install glpk-utils
command: glpsol {{if eq .Format "lp"}}--lp{{else}}--freemps{{end}} {{.Problem}} --nopresol --tmlim {{.Seconds}} -w solution
