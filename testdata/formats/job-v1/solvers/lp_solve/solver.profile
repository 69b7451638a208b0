version: 1
name: lp_solve
about: lp_solve, which prints six digits
formats: mps
layout: lp_solve
program: lp_solve
install: apt-get install lp-solve
command: lp_solve -fmps {{.Problem}} -timeout {{.Seconds}} -S3 >solution
