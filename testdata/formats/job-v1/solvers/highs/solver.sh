# What run.sh needs to know of one solver, rendered from solver.profile.
layout=highs
install='get a release from https://highs.dev and put highs on PATH'
check='command -v highs'
command='highs --model_file "$VISE_PROBLEM" --time_limit "$VISE_SECONDS" --options_file highs.options --solution_file solution'
