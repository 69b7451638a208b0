#!/bin/sh
# Submits this job's unfinished problems to Slurm, one array task for each.
# Afterwards, wherever vise is: vise integrate JOB

usage() {
	cat <<'END'
usage: slurm.sh [-s SOLVER] [-t SECONDS] [-n TASKS] [-r] [-w] [-- SBATCH_OPTION...]
  -s  the solver, one of the folders in solvers/
  -t  the solver's time limit for each problem
  -n  the most tasks in one array
  -r  solve finished problems again
  -w  wait, and fail unless every problem then has an answer
Options after -- go to sbatch and override the job's own, as in -- --partition=long.
END
}

die() {
	printf 'slurm.sh: %s\n' "$2" >&2
	exit "$1"
}

# Slurm reads % and \ anywhere in a log's path as patterns. In such a folder, tasks keep their own logs.
own_logs() {
	case $(pwd -P) in *[%\\]*) ;; *) return 1 ;; esac
}

# On a compute node the script is run as: slurm.sh --task SOLVER SECONDS REDO PROBLEM...
if [ "${1-}" = --task ]; then
	solver=$2 seconds=$3 redo=$4
	shift $((4 + SLURM_ARRAY_TASK_ID))
	problem=$1
	set --
	if own_logs; then exec >"slurm/${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID.log" 2>&1; fi
	[ "$redo" = no ] || set -- -r
	exec sh ./run.sh -s "$solver" -t "$seconds" "$@" "$problem"
fi

set -u
solver=clp seconds=0 tasks=1000 redo=no again='' wait=''
while getopts s:t:n:rwh option; do
	case $option in
	s) solver=$OPTARG ;;
	t) seconds=$OPTARG ;;
	n) tasks=$OPTARG ;;
	r) redo=yes again=-r ;;
	w) wait=yes ;;
	h) usage; exit 0 ;;
	*) usage >&2; exit 2 ;;
	esac
done
shift $((OPTIND - 1))
case $tasks in '' | *[!0-9]* | 0*) die 2 "-n takes a whole number from 1" ;; esac

case $0 in */*) CDPATH='' cd -- "${0%/*}/" || exit 1 ;; esac
todo=$(sh ./run.sh -s "$solver" -t "$seconds" -l $again) || exit
if [ -z "$todo" ]; then
	printf 'Every problem has an answer from %s.\n' "$solver"
	exit 0
fi
command -v sbatch >/dev/null || die 1 "sbatch was not found; run this on the cluster, or use run.sh"
mkdir -p slurm || exit 1
if own_logs; then output=/dev/null; else output=slurm/%A_%a.log; fi

# Tasks are numbered from 0 in each array, and Slurm refuses a number from MaxArraySize on.
limit=$(scontrol show config 2>/dev/null | sed -n 's/^MaxArraySize *= *\([1-9][0-9]*\)$/\1/p')
[ -z "$limit" ] || [ "$limit" -ge "$tasks" ] || tasks=$limit

# submit SBATCH_OPTION... submits the $count problems in $chunk as one array.
submit() {
	sbatch --job-name=vise-steps.ppl \
		--output="$output" --array="0-$((count - 1))" "$@" \
		./slurm.sh --task "$solver" "$seconds" "$redo" $chunk
}

chunk='' count=0 waiting=''
for id in $todo end; do
	if [ "$id" = end ] || [ "$count" -eq "$tasks" ]; then
		if [ -n "$wait" ]; then
			submit --wait "$@" &
			waiting="$waiting $!"
		else
			submit "$@" || die 1 "sbatch refused the problems$chunk"
		fi
		chunk='' count=0
	fi
	chunk="$chunk $id" count=$((count + 1))
done
[ -n "$wait" ] || exit 0

failed=0
for process in $waiting; do
	wait "$process" || failed=1
done
# sbatch can report success for a cancelled job, so the answers have the last word.
todo=$(sh ./run.sh -s "$solver" -l) || exit
[ -z "$todo" ] || die 1 "no answer to $(echo $todo); see the logs in slurm/ and answers/$solver/"
exit "$failed"
