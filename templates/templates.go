// Package templates holds the text that vise fills in: solver profiles, job
// scripts and reports.
package templates

import (
	"strings"
	"text/template"

	"github.com/Masterminds/sprig/v3"
)

// New returns an empty template, ready for Parse or ParseFS. It knows sprig's
// hermetic functions, so that output depends on neither clock nor environment,
// and ShellQuote under the name sh. A missing map key is an error.
func New(name string) *template.Template {
	return template.New(name).
		Option("missingkey=error").
		Funcs(sprig.HermeticTxtFuncMap()).
		Funcs(template.FuncMap{"sh": ShellQuote})
}

// ShellQuote returns s as one word that a POSIX shell reads back unchanged.
func ShellQuote(s string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_./:,+"
	if s != "" && strings.Trim(s, plain) == "" {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
