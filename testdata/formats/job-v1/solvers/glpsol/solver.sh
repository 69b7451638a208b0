# What run.sh needs to know of one solver, rendered from solver.profile.
layout=glpk
install='apt-get install glpk-utils'
check='command -v glpsol'
command='glpsol --freemps "$VISE_PROBLEM" --nopresol --tmlim "$VISE_SECONDS" -w solution'
