package job

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"text/template"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/backends/job/profile"
	"github.com/vise-ppl/vise/templates"
)

const profileFile = "solver.profile"

// scriptNames are the scripts whose templates a user may replace.
var scriptNames = []string{"run.sh", "slurm.sh"}

// scriptData is what their templates see.
type scriptData struct {
	ModelName  string
	Format     backends.Format
	Extension  string
	Solver     string
	Problems   []Problem
	IDs        []string
	Slurm      Slurm
	Version    int
	MaxExit    int
	MaxSeconds int
}

// loadScripts returns the shipped templates, with those in dir, if given, in their place.
func loadScripts(dir string) (*template.Template, error) {
	scripts, err := templates.New("job").ParseFS(templates.Job, "job/*.tmpl")
	if err != nil || dir == "" {
		return scripts, err
	}
	found := false
	for _, name := range scriptNames {
		text, err := os.ReadFile(filepath.Join(dir, name+".tmpl"))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err == nil {
			_, err = scripts.New(name + ".tmpl").Parse(string(text))
		}
		if err != nil {
			return nil, fmt.Errorf("cannot use the templates in %s: %w", dir, err)
		}
		found = true
	}
	if !found {
		return nil, fmt.Errorf("%s has neither run.sh.tmpl nor slurm.sh.tmpl", dir)
	}
	return scripts, nil
}

// renderScripts returns the scripts and the folder of each solver that can read the job.
func (j *Job) renderScripts(scripts *template.Template, slurm Slurm, chosen *profile.Profile) ([]file, error) {
	if slurm.ArraySize < 0 {
		return nil, fmt.Errorf("the size of a Slurm array must be positive, found %d", slurm.ArraySize)
	}
	data := scriptData{
		ModelName: j.ModelName, Format: j.Options.Format, Extension: extensions[j.Options.Format],
		Solver: j.Solver, Problems: j.Problems, Slurm: slurm,
		Version: Version, MaxExit: MaxExit, MaxSeconds: MaxSeconds,
	}
	for _, p := range j.Problems {
		data.IDs = append(data.IDs, p.ID)
	}
	var files []file
	for _, name := range scriptNames {
		var text bytes.Buffer
		if err := scripts.ExecuteTemplate(&text, name+".tmpl", data); err != nil {
			return nil, err
		}
		files = append(files, file{name, text.Bytes(), executable})
	}
	seen := map[string]bool{}
	for _, p := range append(append([]*profile.Profile{chosen}, profile.Shipped()...), j.storedProfiles()...) {
		if seen[p.Name] || p.Accepts(j.Options) != nil {
			continue
		}
		seen[p.Name] = true
		more, err := j.renderSolver(scripts, p)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	return files, nil
}

// storedProfiles returns the readable profiles in j's folder, so that those a user added outlive
// a new compilation.
func (j *Job) storedProfiles() []*profile.Profile {
	var profiles []*profile.Profile
	entries, _ := os.ReadDir(filepath.Join(j.Dir, solversDir)) // a new job has none
	for _, e := range entries {
		if p, err := profile.Load(j.ProfilePath(e.Name())); err == nil {
			profiles = append(profiles, p)
		}
	}
	return profiles
}

func (j *Job) renderSolver(scripts *template.Template, p *profile.Profile) ([]file, error) {
	var script bytes.Buffer
	err := scripts.ExecuteTemplate(&script, "solver.sh.tmpl", map[string]string{
		"Layout": string(p.Layout), "Install": p.Install, "Check": p.Check(), "Command": p.Command(j.Options.Format),
	})
	dir := path.Join(solversDir, p.Name)
	files := []file{{path.Join(dir, "solver.sh"), script.Bytes(), plain}}
	for _, f := range p.Files {
		files = append(files, file{path.Join(dir, "files", f.Name), f.Data, plain})
	}
	// The profile comes last: AddSolver takes it as the sign that the rest is there.
	return append(files, file{path.Join(dir, profileFile), p.Text(), plain}), err
}

// ProfilePath returns where the job keeps its copy of a solver's profile.
func (j *Job) ProfilePath(solver string) string {
	return filepath.Join(j.Dir, solversDir, solver, profileFile)
}

// AddSolver stores p in the job, so that the scripts can use it wherever the job goes.
func (j *Job) AddSolver(p *profile.Profile) error {
	if err := p.Accepts(j.Options); err != nil {
		return err
	}
	if err := j.addSolver(p); err != nil {
		return fmt.Errorf("cannot add %s to the job %s: %w", p.Name, j.Dir, cause(err))
	}
	return nil
}

func (j *Job) addSolver(p *profile.Profile) error {
	root, err := os.OpenRoot(j.Dir)
	if err != nil {
		return err
	}
	defer root.Close()
	dir := path.Join(solversDir, p.Name)
	if stored, err := ReadFile(root, path.Join(dir, profileFile)); err == nil && bytes.Equal(stored, p.Text()) {
		return nil
	}
	scripts, err := loadScripts("")
	if err != nil {
		return err
	}
	files, err := j.renderSolver(scripts, p)
	if err != nil {
		return err
	}
	if err := root.RemoveAll(dir); err != nil {
		return err
	}
	for _, f := range files {
		if err := root.MkdirAll(path.Dir(f.name), executable); err != nil {
			return err
		}
		if err := root.WriteFile(f.name, f.data, f.mode); err != nil {
			return err
		}
	}
	return nil
}
