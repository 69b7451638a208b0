# What run.sh needs to know of one solver, rendered from solver.profile.
layout=mosek
install='install MOSEK with a licence and put mosek on PATH'
check='command -v mosek'
command='mosek -d MSK_IPAR_NUM_THREADS 1 -d MSK_DPAR_OPTIMIZER_MAX_TIME "$VISE_SECONDS" -itro solution.sol -baso solution.bas "$VISE_PROBLEM"; if [ -s solution.bas ]; then mv solution.bas solution; else mv solution.sol solution; fi'
