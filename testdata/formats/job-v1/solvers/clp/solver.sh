# What run.sh needs to know of one solver, rendered from solver.profile.
layout=clp
install='apt-get install coinor-clp'
check='command -v clp'
command='clp "$VISE_PROBLEM" -seconds "$VISE_SECONDS" -presolve off -scaling off -factorization osl -dualSimplex -solution solution -saveSolution solution.bin'
