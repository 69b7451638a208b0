// Package syntax scans and parses the modelling language into a syntax tree.
//
// Chains of one operator, such as sums and elif arms, are flat lists. So the depth of a tree is bounded by MaxNesting,
// and a recursive walk is safe.
package syntax

import (
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Node is any part of the tree.
type Node interface{ Start() wpts.Pos }

// Stmt is *Skip, *Break, *Assign, *Sample, *Score, *Observe, *If, *While or *For.
type Stmt interface {
	Node
	stmt()
}

// Test is a Cond or *Prob.
type Test interface {
	Node
	test()
}

// Cond is *Bool, *Not, *And, *Or or *Compare.
type Cond interface {
	Test
	cond()
}

// Expr is *Number, *Name, *Neg, *Sum, *Product, *Power, *Call or *Pdf.
type Expr interface {
	Node
	expr()
}

type (
	at     struct{ pos wpts.Pos }
	stmtAt at
	testAt at
	condAt at
	exprAt at
)

// Start returns the position of the node's first character.
func (n at) Start() wpts.Pos     { return n.pos }
func (n stmtAt) Start() wpts.Pos { return n.pos }
func (n testAt) Start() wpts.Pos { return n.pos }
func (n condAt) Start() wpts.Pos { return n.pos }
func (n exprAt) Start() wpts.Pos { return n.pos }

func (stmtAt) stmt() {}
func (testAt) test() {}
func (condAt) test() {}
func (condAt) cond() {}
func (exprAt) expr() {}

// Program is a whole model.
type Program struct {
	Body   []Stmt
	Return *Return
}

// Return ends a program. Text is Value as it was written, without comments and on one line.
type Return struct {
	at
	Value Expr
	Text  string
}

// The statements.
type (
	// Skip does nothing.
	Skip struct{ stmtAt }

	// Break leaves the innermost While or For.
	Break struct{ stmtAt }

	// Assign is Target := Value.
	Assign struct {
		stmtAt
		Target *Name
		Value  Expr
	}

	// Sample is Target := sample Dist.
	Sample struct {
		stmtAt
		Target *Name
		Dist   *Dist
	}

	// Score multiplies the weight of the run by Value.
	Score struct {
		stmtAt
		Value Expr
	}

	// Observe gives weight 0 to runs where Cond fails.
	Observe struct {
		stmtAt
		Cond Cond
	}

	// If runs the first of its arms whose test succeeds, or else Else, which may be empty.
	If struct {
		stmtAt
		Arms []Arm
		Else []Stmt
	}

	// While repeats Body as long as Test succeeds.
	While struct {
		stmtAt
		Test Test
		Body []Stmt
	}

	// For runs Body once with Target set to each of Values, of which there is at least one.
	For struct {
		stmtAt
		Target *Name
		Values []Expr
		Body   []Stmt
	}
)

// Arm is the "if" or an "elif" part of an If.
type Arm struct {
	Test Test
	Body []Stmt
}

// The tests.
type (
	// Prob succeeds with the given chance.
	Prob struct {
		testAt
		Chance Expr
	}

	// Bool is true or false.
	Bool struct {
		condAt
		Value bool
	}

	// Not is the opposite of Cond.
	Not struct {
		condAt
		Cond Cond
	}

	// And tests its parts from the left until one fails.
	And struct {
		condAt
		Parts []Cond
	}

	// Or tests its parts from the left until one holds.
	Or struct {
		condAt
		Parts []Cond
	}

	// Compare is Left Relation Right.
	Compare struct {
		condAt
		Relation    Relation
		Left, Right Expr
	}
)

// Relation is a comparison operator.
type Relation string

// The relations.
const (
	Less     Relation = "<"
	AtMost   Relation = "<="
	Equal    Relation = "=="
	NotEqual Relation = "!="
	AtLeast  Relation = ">="
	Greater  Relation = ">"
)

// The expressions.
type (
	// Number is a decimal literal.
	Number struct {
		exprAt
		Text  string
		Value exact.Rat
	}

	// Name is a variable. Name resolution fills in Var.
	Name struct {
		exprAt
		Text string
		Var  exact.Var
	}

	// Neg is -Value.
	Neg struct {
		exprAt
		Value Expr
	}

	// Sum adds or subtracts two or more terms, from the left.
	Sum struct {
		exprAt
		Terms []Operand
	}

	// Product multiplies or divides two or more factors, from the left.
	Product struct {
		exprAt
		Factors []Operand
	}

	// Power is Base ^ Exponent.
	Power struct {
		exprAt
		Base     Expr
		Exponent int
	}

	// Call applies a function. Min and Max have two or more arguments, the others one.
	Call struct {
		exprAt
		Func Func
		Args []Expr
	}

	// Pdf is the density of Dist at Value, or its mass there.
	Pdf struct {
		exprAt
		Dist  *Dist
		Value Expr
	}
)

// Operand is a term of a Sum or a factor of a Product.
type Operand struct {
	Value   Expr
	Inverse bool // subtracted or divided by; never so for the first
}

// Func is a built-in function other than pdf.
type Func string

// The functions.
const (
	Min  Func = "min"
	Max  Func = "max"
	Abs  Func = "abs"
	Exp  Func = "exp"
	Log  Func = "log"
	Sqrt Func = "sqrt"
)

// Dist is a distribution with as many arguments as its family takes.
type Dist struct {
	at
	Family expr.Family
	Args   []Expr
}

// Children returns the nodes directly below a test, expression or distribution, in source order.
func Children(n Node) []Node {
	switch n := n.(type) {
	case *Prob:
		return []Node{n.Chance}
	case *Not:
		return []Node{n.Cond}
	case *And:
		return nodes(n.Parts)
	case *Or:
		return nodes(n.Parts)
	case *Compare:
		return []Node{n.Left, n.Right}
	case *Neg:
		return []Node{n.Value}
	case *Sum:
		return operandNodes(n.Terms)
	case *Product:
		return operandNodes(n.Factors)
	case *Power:
		return []Node{n.Base}
	case *Call:
		return nodes(n.Args)
	case *Pdf:
		return []Node{n.Dist, n.Value}
	case *Dist:
		return nodes(n.Args)
	}
	return nil
}

func nodes[N Node](list []N) []Node {
	all := make([]Node, len(list))
	for i, n := range list {
		all[i] = n
	}
	return all
}

func operandNodes(list []Operand) []Node {
	all := make([]Node, len(list))
	for i, o := range list {
		all[i] = o.Value
	}
	return all
}
