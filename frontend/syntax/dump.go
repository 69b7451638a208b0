package syntax

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/ir/wpts"
)

// dumpFormat is the version of the JSON form.
const dumpFormat = 1

// outline is a node in the one shape that both dumps print.
type outline struct {
	Kind     string    `json:"kind"`
	Text     string    `json:"text,omitempty"`
	Line     int       `json:"line"`
	Column   int       `json:"column"`
	Children []outline `json:"children,omitempty"`
}

// WriteText writes the tree with one node on each line, indented under its parent.
func (p *Program) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, o := range p.outline() {
		o.write(out, 0)
	}
	return out.Flush()
}

// WriteJSON writes the tree as one versioned JSON object.
func (p *Program) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(struct {
		Format     int       `json:"format"`
		Statements []outline `json:"statements"`
	}{dumpFormat, p.outline()})
}

func (o outline) write(out *bufio.Writer, depth int) {
	label := strings.TrimSpace(o.Kind + " " + o.Text)
	fmt.Fprintf(out, "%-8s%*s%s\n", fmt.Sprintf("%d:%d ", o.Line, o.Column), 2*depth, "", label)
	for _, child := range o.Children {
		child.write(out, depth+1)
	}
}

func (p *Program) outline() []outline {
	return append(outlines(p.Body), newOutline(p.Return.pos, "return", "", outlineOf(p.Return.Value)))
}

func newOutline(pos wpts.Pos, kind, text string, children ...outline) outline {
	return outline{kind, text, pos.Line, pos.Column, children}
}

func outlines[N Node](list []N) []outline {
	all := make([]outline, len(list))
	for i, n := range list {
		all[i] = outlineOf(n)
	}
	return all
}

// group gathers a list that is not empty under one heading.
func group[N Node](kind string, list []N) outline {
	return newOutline(list[0].Start(), kind, "", outlines(list)...)
}

func outlineOf(n Node) outline {
	node := func(kind, text string, children ...outline) outline {
		return newOutline(n.Start(), kind, text, append(children, outlines(Children(n))...)...)
	}
	chain := func(kind, inverse string, operands []Operand) outline {
		o := node(kind, "")
		for i, operand := range operands {
			if operand.Inverse {
				o.Children[i] = newOutline(operand.Value.Start(), inverse, "", o.Children[i])
			}
		}
		return o
	}
	switch n := n.(type) {
	case *Skip:
		return node("skip", "")
	case *Break:
		return node("break", "")
	case *Assign:
		return node("assign", n.Target.Text, outlineOf(n.Value))
	case *Sample:
		return node("sample", n.Target.Text, outlineOf(n.Dist))
	case *Score:
		return node("score", "", outlineOf(n.Value))
	case *Observe:
		return node("observe", "", outlineOf(n.Cond))
	case *If:
		var parts []outline
		for _, arm := range n.Arms {
			parts = append(parts, outlineOf(arm.Test), group("then", arm.Body))
		}
		if n.Else != nil {
			parts = append(parts, group("else", n.Else))
		}
		return node("if", "", parts...)
	case *While:
		return node("while", "", outlineOf(n.Test), group("do", n.Body))
	case *For:
		return node("for", n.Target.Text, group("in", n.Values), group("do", n.Body))
	case *Prob:
		return node("prob", "")
	case *Bool:
		return node(strconv.FormatBool(n.Value), "")
	case *Not:
		return node("not", "")
	case *And:
		return node("and", "")
	case *Or:
		return node("or", "")
	case *Compare:
		return node("compare", string(n.Relation))
	case *Number:
		return node("number", n.Value.Decimal())
	case *Name:
		return node("variable", n.Text)
	case *Neg:
		return node("negate", "")
	case *Sum:
		return chain("sum", "subtract", n.Terms)
	case *Product:
		return chain("product", "divide", n.Factors)
	case *Power:
		return node("power", strconv.Itoa(n.Exponent))
	case *Call:
		return node("call", string(n.Func))
	case *Pdf:
		return node("pdf", "")
	case *Dist:
		return node("distribution", n.Family.String())
	}
	panic(fmt.Sprintf("syntax: unknown node %T", n))
}
