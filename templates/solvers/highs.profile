version: 1
name: highs
about: HiGHS
formats: mps lp
layout: highs
program: highs
install: install conda-forge's highs, or get a release from https://highs.dev and put highs on PATH
command: highs --model_file {{.Problem}} --time_limit {{.Seconds}} --options_file highs.options
  --solution_file solution
-- highs.options --
primal_feasibility_tolerance = 1e-9
dual_feasibility_tolerance = 1e-9
