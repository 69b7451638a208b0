// Package solver runs external solvers on a job and reads their answers. No answer is trusted:
// it is a proposal for the verifier.
package solver

import "github.com/vise-ppl/vise/backends/job/profile"

// Profile says how to run one solver.
type Profile = profile.Profile

// Load returns the shipped profile of that name, or else the profile in that file.
func Load(nameOrPath string) (*Profile, error) { return profile.Load(nameOrPath) }

// List returns the shipped profiles, by name.
func List() []*Profile { return profile.Shipped() }

// NotInstalledError says how to get a solver that was not found.
type NotInstalledError struct{ Profile *Profile }

func (e *NotInstalledError) Error() string {
	return e.Profile.Name + " is not installed. To get it: " + e.Profile.Install
}

// Require returns a *NotInstalledError unless the solver can be run here.
func Require(p *Profile) error {
	if !p.Installed() {
		return &NotInstalledError{p}
	}
	return nil
}
