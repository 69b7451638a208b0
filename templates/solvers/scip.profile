version: 1
name: scip
about: SCIP
formats: mps lp
layout: scip
program: scip
install: install conda-forge's scip, or get a release from https://scipopt.org and put scip on PATH
command: scip -c "set limits time "{{.Seconds}} -c "read "{{.Problem}} -c optimize
  -c "write solution solution" -c quit
