// Package solver runs external solvers on a job and reads their answers. No answer is trusted:
// it is a proposal for the verifier.
package solver

import (
	"fmt"

	"github.com/vise-ppl/vise/backends/job/profile"
)

// Profile says how to run one solver.
type Profile = profile.Profile

// Load returns the shipped profile of that name, or else the profile in that file.
func Load(nameOrPath string) (*Profile, error) { return profile.Load(nameOrPath) }

// List returns the shipped profiles, by name.
func List() []*Profile { return profile.Shipped() }

// Require returns an error that says how to get the solver, unless it can be run here.
func Require(p *Profile) error {
	if !p.Installed() {
		return fmt.Errorf("%s is not installed. To get it: %s", p.Name, p.Install)
	}
	return nil
}
