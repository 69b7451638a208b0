# What run.sh needs to know of one solver, rendered from solver.profile.
layout=qsopt
install='apt-get install qsopt-ex'
check='command -v esolver'
command='esolver  -O solution "$VISE_PROBLEM"'
