# What run.sh needs to know of one solver, rendered from solver.profile.
layout=scip
install='get a release from https://scipopt.org and put scip on PATH'
check='command -v scip'
command='scip -c "set limits time ""$VISE_SECONDS" -c "read ""$VISE_PROBLEM" -c optimize -c "write solution solution" -c quit'
