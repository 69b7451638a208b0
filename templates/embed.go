package templates

import "embed"

// Solvers holds the shipped solver profiles, solvers/*.profile, and the files they include.
//
//go:embed solvers
var Solvers embed.FS

// Job holds the templates of a job's scripts, job/*.tmpl.
//
//go:embed job
var Job embed.FS
