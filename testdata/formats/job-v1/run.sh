#!/bin/sh
# Solves this job's problems. It needs a POSIX shell and the solver; vise need not be installed.
# Afterwards, wherever vise is: vise integrate JOB
set -u

usage() {
	cat <<'END'
usage: run.sh [-s SOLVER] [-t SECONDS] [-j N] [-r] [-l] [PROBLEM...]
  -s  the solver, one of the folders in solvers/
  -t  the time limit for each problem
  -j  solve N problems at once
  -r  solve finished problems again
  -l  list the problems that would be solved
PROBLEM is a number such as 0001. The default is all of them.
END
}

die() {
	printf 'run.sh: %s\n' "$2" >&2
	exit "$1"
}

all='0001 0002 0003 0004'

# look_up ID sets the problem's hash and name.
look_up() {
	case $1 in
	0001) hash=bc8b6da1c8cb4689dff4b12692fe47d8471e10031bd14c0a3101f85a9ea7ed3f name='upper bound on the evidence' ;;
	0002) hash=9270adc2a8653e0392799bb224751c9aadfa7f34131820ab5370e5904b2b4bd7 name='lower bound on the evidence' ;;
	0003) hash=76f3d78df569030a5f46f3859fa7602ab378db7e17ad77e93582d301761bfa44 name='upper bound on query 1' ;;
	0004) hash=16ba0a05228b49385a6e47481bcd35b89521b37ba8f1c4c92a6a05bbe3a2e6a7 name='lower bound on query 1' ;;
	*) die 2 "this job has no problem $1" ;;
	esac
}

# finished: is there an answer to this very problem, with every byte that the solver wrote?
finished() (
	cd "$answers/$id" 2>/dev/null && [ -f receipt ] && [ -f solution ] &&
		[ "$(sed 2q receipt)" = "$(printf 'vise-answer 1\nproblem %s' "$hash")" ] &&
		[ "$(sed -n 's/^file //p' receipt)" = "$(checksums)" ]
)

checksums() {
	if [ -f solution.bin ]; then cksum solution solution.bin; else cksum solution; fi
}

intact() {
	command -v sha256sum >/dev/null || return 0
	[ "$(sha256sum <"$1")" = "$hash  -" ]
}

# attempt runs the solver in the current directory and writes the receipt if it left an answer.
attempt() {
	for file in "../../../solvers/$solver/files"/*; do
		[ ! -f "$file" ] || cp "$file" . || return
	done
	(
		# The backstop for a solver that has no time limit of its own.
		[ "$seconds" -eq 0 ] || ulimit -t $((seconds + seconds / 10 + 2))
		export VISE_PROBLEM="../../../$problem" VISE_SECONDS="$allowed"
		exec sh -c "$command"
	) </dev/null >log 2>&1
	status=$?
	[ "$status" -le 125 ] && [ -s solution ] && sums=$(checksums) || return
	{
		printf 'vise-answer 1\nproblem %s\nlayout %s\nexit %s\nseconds %s\n' \
			"$hash" "$layout" "$status" "$seconds" &&
			printf '%s\n' "$sums" | sed 's/^/file /'
	} >receipt
}

# solve works in a directory of its own, which gets its final name only when it is complete.
solve() {
	problem=problems/$id.mps
	if ! intact "$problem"; then
		printf '%s %s: %s is missing or damaged; copy the job again\n' "$id" "$name" "$problem" >&2
		return 1
	fi
	work=$answers/$id.work-$(uname -n)-$$
	rm -rf "$work" && mkdir -p "$work" || die 1 "cannot write in $PWD/$answers"
	if (cd "$work" && attempt); then
		rm -rf "${answers:?}/$id" "$answers/$id.failed" && mv "$work" "$answers/$id" || return
		rm -rf "$answers/$id".work-*
		printf '%s %s: answered by %s\n' "$id" "$name" "$solver"
	else
		rm -rf "$answers/$id.failed" && mv "$work" "$answers/$id.failed"
		printf '%s %s: %s left no answer; see %s\n' "$id" "$name" "$solver" "$answers/$id.failed/log" >&2
		return 1
	fi
}

solver=clp seconds=0 parallel=1 redo='' list='' work=''
while getopts s:t:j:rlh option; do
	case $option in
	s) solver=$OPTARG ;;
	t) seconds=$OPTARG ;;
	j) parallel=$OPTARG ;;
	r) redo=-r ;;
	l) list=yes ;;
	h) usage; exit 0 ;;
	*) usage >&2; exit 2 ;;
	esac
done
shift $((OPTIND - 1))
case $seconds in '' | *[!0-9]* | 0?* | ??????????*) die 2 "-t takes a whole number of seconds" ;; esac
case $parallel in '' | *[!0-9]* | 0*) die 2 "-j takes a whole number from 1" ;; esac
allowed=$seconds
[ "$seconds" -gt 0 ] && [ "$seconds" -lt 2000000 ] || allowed=2000000

case $0 in */*) CDPATH='' cd -- "${0%/*}/" || exit 1 ;; esac
case $solver in '' | .* | */*) false ;; *) [ -f "solvers/$solver/solver.sh" ] ;; esac ||
	die 2 "this job has no solver $solver; it has: $(cd solvers && echo *)"
. "./solvers/$solver/solver.sh"
answers=answers/$solver

[ $# -gt 0 ] || set -- $all
todo=''
for id; do
	look_up "$id"
	if [ -n "$redo" ] || ! finished; then todo="$todo $id"; fi
done
[ -n "$todo" ] || exit 0
if [ -n "$list" ]; then
	printf '%s\n' $todo
	exit
fi

sh -c "$check" >/dev/null 2>&1 || die 1 "$solver is not installed. To get it: $install"
export OMP_NUM_THREADS="${OMP_NUM_THREADS:-1}" OPENBLAS_NUM_THREADS="${OPENBLAS_NUM_THREADS:-1}"
if [ "$parallel" -gt 1 ]; then
	printf '%s\n' $todo | xargs -n 1 -P "$parallel" sh ./run.sh -s "$solver" -t "$seconds" $redo || exit 1
	exit 0
fi

trap '[ -z "$work" ] || rm -rf "$work"; exit 130' HUP INT TERM
failed=0
for id in $todo; do
	look_up "$id"
	solve || failed=1
done
exit "$failed"
