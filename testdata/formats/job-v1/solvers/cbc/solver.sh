# What run.sh needs to know of one solver, rendered from solver.profile.
layout=clp
install='apt-get install coinor-cbc'
check='command -v cbc'
command='cbc "$VISE_PROBLEM" -seconds "$VISE_SECONDS" -primalTolerance 1e-9 -dualTolerance 1e-9 -solve -solution solution -saveSolution solution.bin'
