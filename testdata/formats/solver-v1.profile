version: 1
name: my-glpk
about: GLPK behind a wrapper
formats: mps
layout: pairs
program: glpsol
install: apt-get install glpk-utils
# The wrapper keeps the values of the columns.
command: glpsol --freemps {{.Problem}} --nopresol --tmlim {{.Seconds}} -w raw &&
  awk -f columns.awk raw >solution
-- columns.awk --
$1 == "j" { print "x" $2, $4 }
