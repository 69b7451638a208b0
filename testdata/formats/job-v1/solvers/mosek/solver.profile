version: 1
name: mosek
about: MOSEK (from its manual, never run)
formats: mps lp
layout: mosek
program: mosek
install: install MOSEK with a licence and put mosek on PATH
command: mosek -d MSK_IPAR_NUM_THREADS 1 -d MSK_DPAR_OPTIMIZER_MAX_TIME {{.Seconds}} -itro solution.sol -baso solution.bas {{.Problem}}; if [ -s solution.bas ]; then mv solution.bas solution; else mv solution.sol solution; fi
