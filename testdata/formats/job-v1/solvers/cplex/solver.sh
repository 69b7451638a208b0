# What run.sh needs to know of one solver, rendered from solver.profile.
layout=cplex
install='install CPLEX Optimization Studio and put cplex on PATH'
check='command -v cplex'
command='cplex -c "set threads 1" "set timelimit ""$VISE_SECONDS" "read ""$VISE_PROBLEM" optimize "write solution.sol" && mv solution.sol solution'
