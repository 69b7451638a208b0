# What run.sh needs to know of one solver, rendered from solver.profile.
layout=pairs
install='install Gurobi with a licence and put gurobi_cl on PATH'
check='command -v gurobi_cl'
command='gurobi_cl Threads=1 TimeLimit="$VISE_SECONDS" ResultFile=solution.sol "$VISE_PROBLEM" && mv solution.sol solution'
