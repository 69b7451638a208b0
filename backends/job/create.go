package job

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"iter"
	"os"
	"path/filepath"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/backends/job/profile"
	"github.com/vise-ppl/vise/ir/constraint"
)

// Spec says what goes into a job.
type Spec struct {
	ModelName   string
	Model       []byte
	Plan        json.RawMessage // how the answers combine into bounds; kept byte for byte
	Options     backends.Options
	Problems    iter.Seq2[*constraint.Problem, error] // written one at a time
	Solver      string                                // the scripts' default: a name or a profile's path; may be empty
	Slurm       Slurm
	TemplateDir string // where to find a run.sh.tmpl or slurm.sh.tmpl to use instead of the shipped one
}

// Slurm holds the settings of slurm.sh. Those left empty are the cluster's choice.
type Slurm struct {
	Partition, Account string
	Time, Memory       string   // for each problem, as sbatch takes them: 1:30:00, 4G
	Modules            []string // loaded before the solver runs
	ArraySize          int      // the most tasks in one array
}

// Create writes a job to dir, which must be absent, empty or a job. If it fails, dir stays as it
// was. Over an older job, it keeps the answers and any files that are not the job's.
//
// Files are not synced to disk: after a crash, their hashes tell whether they are whole.
func Create(dir string, spec Spec) (*Job, error) {
	if err := spec.Options.Validate(); err != nil {
		return nil, err
	}
	solver, err := defaultSolver(spec)
	if err != nil {
		return nil, err
	}
	scripts, err := loadScripts(spec.TemplateDir)
	if err != nil {
		return nil, err
	}
	d, err := newDraft(dir)
	if err != nil {
		return nil, err
	}
	defer d.discard()

	j := &Job{Dir: dir, ModelName: spec.ModelName, Model: spec.Model, Plan: spec.Plan, Options: spec.Options, Solver: solver.Name}
	if len(j.Plan) == 0 {
		j.Plan = json.RawMessage("null")
	}
	if spec.Problems != nil {
		for p, err := range spec.Problems {
			if err == nil {
				err = j.addProblem(d, p)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	files, err := j.renderScripts(scripts, spec.Slurm, solver)
	if err != nil {
		return nil, err
	}
	for _, f := range append(files, file{modelFile, j.Model, plain}, file{planFile, j.Plan, plain}) {
		if _, err := d.write(f.name, f.mode, f.fill); err != nil {
			return nil, err
		}
	}
	if _, err := d.write(manifestFile, plain, j.writeManifest); err != nil {
		return nil, err
	}
	if err := d.commit(); err != nil {
		return nil, err
	}
	return j, nil
}

func defaultSolver(spec Spec) (*profile.Profile, error) {
	name := spec.Solver
	switch {
	case name != "":
	case spec.Options.Format == backends.SDPA:
		name = "csdp"
	case spec.Options.Exact:
		name = "esolver"
	default:
		name = "clp"
	}
	p, err := profile.Load(name)
	if err != nil {
		return nil, err
	}
	return p, p.Accepts(spec.Options)
}

func (j *Job) addProblem(d *draft, p *constraint.Problem) error {
	encoding, err := backends.Encode(p, j.Options)
	if err != nil {
		return err
	}
	i, index := len(j.Problems), encoding.Index()
	entry := Problem{ID: problemID(i), Name: p.Name, Rows: index.Rows, Columns: index.Columns}
	if entry.Hash, err = d.write(j.ProblemFile(i), plain, encoding.Write); err != nil {
		return err
	}
	entry.IndexHash, err = d.write(indexFile(i), plain, func(w io.Writer) error { return json.NewEncoder(w).Encode(index) })
	j.Problems = append(j.Problems, entry)
	return err
}

func (j *Job) writeManifest(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(manifest{
		header:    header{Kind: manifestKind, Version: Version},
		ModelName: j.ModelName, ModelHash: hashOf(j.Model), PlanHash: hashOf(j.Plan),
		Options: j.Options, Solver: j.Solver, Problems: j.Problems,
	})
}

// Permissions, before the umask.
const (
	plain      os.FileMode = 0o666
	executable os.FileMode = 0o777
)

// file is a small file of a job.
type file struct {
	name string
	data []byte
	mode os.FileMode
}

func (f file) fill(w io.Writer) error {
	_, err := w.Write(f.data)
	return err
}

// writeHashed creates a file and its directory, and returns the file's hash.
func writeHashed(name string, mode os.FileMode, fill func(io.Writer) error) (string, error) {
	if err := os.MkdirAll(filepath.Dir(name), executable); err != nil {
		return "", err
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return "", err
	}
	defer f.Close()
	sum := sha256.New()
	w := bufio.NewWriterSize(io.MultiWriter(f, sum), 1<<15)
	if err := fill(w); err != nil {
		return "", err
	}
	if err := w.Flush(); err != nil {
		return "", err
	}
	return hex.EncodeToString(sum.Sum(nil)), f.Close()
}
