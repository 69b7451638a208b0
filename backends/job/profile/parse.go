package profile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/txtar"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/templates"
)

const version = "1"

var (
	keys     = []string{"version", "name", "about", "formats", "exact", "layout", "program", "check", "install", "include", "command"}
	required = []string{"name", "formats", "layout", "command"}

	// reserved are the files of an answer.
	reserved = []string{"solution", "solution.bin", "log", "receipt"}

	plainName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)
)

// ValidName reports whether name can be that of a solver, and so of a folder.
func ValidName(name string) bool { return plainName.MatchString(name) }

// parse reads the profile in file, and any files it includes, through read. Errors start with label.
func parse(label, file string, read func(name string) ([]byte, error)) (*Profile, error) {
	text, err := read(file)
	if err != nil {
		return nil, fmt.Errorf("cannot read the solver profile: %w", err)
	}
	archive := txtar.Parse([]byte(strings.NewReplacer("\r\n", "\n", "\ufeff", "").Replace(string(text))))
	fields, line, err := parseFields(string(archive.Comment))
	if err != nil {
		return nil, fmt.Errorf("%s:%d: %w", label, line, err)
	}
	p, err := build(fields, archive.Files, read)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", label, err)
	}
	return p, nil
}

// parseFields reads "key: value" lines, where an indented line continues the value before it.
// With an error it returns the line at fault.
func parseFields(text string) (map[string]string, int, error) {
	fields, key := map[string]string{}, ""
	for i, line := range strings.Split(text, "\n") {
		content := strings.TrimSpace(line)
		if content == "" || content[0] == '#' {
			continue
		}
		if key != "" && (line[0] == ' ' || line[0] == '\t') {
			fields[key] = strings.TrimSpace(fields[key] + " " + content)
			continue
		}
		name, value, found := strings.Cut(content, ":")
		_, repeated := fields[name]
		switch {
		case key == "" && name != "version":
			return nil, i + 1, errors.New(`a solver profile starts with "version: ` + version + `"`)
		case key == "" && strings.TrimSpace(value) != version:
			return nil, i + 1, fmt.Errorf("the profile has version %.20q, and this vise reads version %s", strings.TrimSpace(value), version)
		case !found || !slices.Contains(keys, name):
			return nil, i + 1, fmt.Errorf("expected one of %s and a colon, found %.40q", strings.Join(keys, ", "), name)
		case repeated:
			return nil, i + 1, fmt.Errorf("%s is given twice", name)
		}
		key = name
		fields[key] = strings.TrimSpace(value)
	}
	return fields, 0, nil
}

func build(fields map[string]string, files []txtar.File, read func(string) ([]byte, error)) (*Profile, error) {
	for _, key := range required {
		if fields[key] == "" {
			return nil, fmt.Errorf("the profile has no %s", key)
		}
	}
	p := &Profile{
		Name: fields["name"], About: fields["about"], Layout: Layout(fields["layout"]),
		Exact: fields["exact"] == "yes", Install: fields["install"], Files: files,
		program: fields["program"], check: fields["check"], commands: map[backends.Format]string{},
	}
	switch {
	case !ValidName(p.Name) || p.Name == "builtin":
		return nil, fmt.Errorf("%q cannot name a solver: use up to 64 letters, digits and . _ -, and not builtin", p.Name)
	case !slices.Contains([]string{"", "yes", "no"}, fields["exact"]):
		return nil, fmt.Errorf("exact must be yes or no, found %q", fields["exact"])
	case (p.program == "") == (p.check == ""):
		return nil, errors.New("the profile needs either a program or a check, to tell whether the solver is installed")
	case p.Install == "":
		p.Install = "its profile does not say how"
	}
	for _, format := range strings.Fields(fields["formats"]) {
		if err := p.addFormat(backends.Format(format), fields["command"]); err != nil {
			return nil, err
		}
	}
	if err := p.include(strings.Fields(fields["include"]), read); err != nil {
		return nil, err
	}
	var header []byte
	for _, key := range keys {
		if fields[key] != "" && key != "include" {
			header = fmt.Appendf(header, "%s: %s\n", key, fields[key])
		}
	}
	p.text = txtar.Format(&txtar.Archive{Comment: header, Files: p.Files})
	return p, nil
}

func (p *Profile) addFormat(format backends.Format, command string) error {
	layouts := Layouts(format)
	if layouts == nil {
		return fmt.Errorf("unknown format %q: expected mps, lp or sdpa", format)
	}
	if !slices.Contains(layouts, p.Layout) {
		return fmt.Errorf("the layout %q does not suit the %s format: expected one of %v", p.Layout, format, layouts)
	}
	t, err := templates.New("command").Parse(command)
	if err != nil {
		return err
	}
	// The values come from the environment, so one rendering serves every problem, and
	// whatever they hold stays text.
	var rendered strings.Builder
	err = t.Execute(&rendered, map[string]string{
		"Format": string(format), "Problem": `"$VISE_PROBLEM"`, "Seconds": `"$VISE_SECONDS"`,
	})
	p.Formats = append(p.Formats, format)
	p.commands[format] = rendered.String()
	return err
}

// include adds the named files, and checks the names of all.
func (p *Profile) include(names []string, read func(string) ([]byte, error)) error {
	inline := len(p.Files)
	for _, name := range names {
		p.Files = append(p.Files, txtar.File{Name: name})
	}
	taken := slices.Clone(reserved)
	for i := range p.Files {
		file := &p.Files[i]
		if !ValidName(file.Name) || slices.Contains(taken, file.Name) {
			return fmt.Errorf("%q cannot name a file of the profile: it is in use, or not a plain name", file.Name)
		}
		taken = append(taken, file.Name)
		if i < inline {
			continue
		}
		var err error
		if file.Data, err = read(file.Name); err != nil {
			return err
		}
		if len(txtar.Parse(file.Data).Files) > 0 {
			return fmt.Errorf(`%s cannot be included: it has a line of the form "-- name --"`, file.Name)
		}
	}
	return nil
}
