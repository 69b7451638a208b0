package templates

import (
	_ "embed"
	"html/template"
)

//go:embed report.html.tmpl
var report string

// Report returns the template of the HTML report. It escapes what it is given, so a model's text stays text.
func Report() (*template.Template, error) { return template.New("report").Parse(report) }
