version: 1
name: sdpa
about: SDPA
formats: sdpa
layout: sdpa
program: sdpa
install: apt-get install sdpa
command: sdpa -ds {{.Problem}} -o solution -p sdpa.param
-- sdpa.param --
100	iterations
1e-7	gap tolerance
1e2	scale of the starting point
2	omega
-1e12	objective below which the problem counts as unbounded
1e12	and above
0.1	beta, feasible
0.2	beta, infeasible
0.9	step fraction
1e-7	feasibility tolerance
%+.17e	x, which by default has four digits
NOPRINT	slack matrix
%+.17e	Y
%+.17e	summary
