package syntax

// The limits on a model. Each is far above real use, and keeps the cost of a model in step with its length.
const (
	MaxFileSize   = 1 << 20   // bytes of text, as UTF-8
	MaxNesting    = 200       // blocks, brackets and prefix operators inside each other
	MaxNameLength = 200       // characters
	MaxDigits     = 1000      // of one number
	MaxExponent   = 2000      // the size of k in 1ek
	MaxPower      = 10_000    // the size of k in x^k; powers inside each other multiply
	MaxVariables  = 10_000    // distinct names
	MaxUnrolled   = 1_000_000 // nodes of the tree, with every for loop written out

	// MaxConstantWork bounds exact arithmetic on constants. A result of n 64-bit words costs n^2, as its reduction does.
	MaxConstantWork = 1 << 25
)
