// Package testdata embeds the reference models, which double as the examples that vise ships.
package testdata

import "embed"

// Models holds models/GROUP/NAME.ppl. Each starts with a comment line that says what it is about.
//
//go:embed models/*/*.ppl
var Models embed.FS
