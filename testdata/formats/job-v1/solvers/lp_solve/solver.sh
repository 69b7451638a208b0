# What run.sh needs to know of one solver, rendered from solver.profile.
layout=lp_solve
install='apt-get install lp-solve'
check='command -v lp_solve'
command='lp_solve -fmps "$VISE_PROBLEM" -timeout "$VISE_SECONDS" -S3 >solution'
