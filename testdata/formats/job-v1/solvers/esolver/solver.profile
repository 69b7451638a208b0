version: 1
name: esolver
about: QSopt_ex, in rational arithmetic
formats: mps lp
exact: yes
layout: qsopt
program: esolver
install: apt-get install qsopt-ex
command: esolver {{if eq .Format "lp"}}-L{{end}} -O solution {{.Problem}}
