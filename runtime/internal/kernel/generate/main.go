// Command generate writes the AVX2 and AVX-512 kernels. Run it with go generate in the folder above.
package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// target is a set of vector instructions.
type target struct {
	name   string
	lanes  int
	vector func() reg.VecVirtual
}

// maxTile is the most vectors of rows summed in one pass. With the two scales and a factor they fit in 16 registers.
const maxTile = 12

func main() {
	build.ConstraintExpr("!purego")
	for _, t := range []target{{"AVX2", 4, build.YMM}, {"AVX512", 8, build.ZMM}} {
		t.mulAdd()
	}
	build.Generate()
}

// kernel holds the registers that last through a call.
type kernel struct {
	target
	y, data, x, xEnd reg.Register
	stride           reg.Register // in bytes
	vectors          reg.Register // of rows still to do
	before, after    reg.VecVirtual
}

// mulAdd emits a function that goes down the matrix in tiles, each by code unrolled for its height.
func (t target) mulAdd() {
	name := "mulAdd" + t.name
	build.TEXT(name, build.NOSPLIT, "func(y, data, x *float64, vectors, cols, stride int, before, after float64)")
	build.Doc(fmt.Sprintf("%s does the work of mulAddGo on %d*vectors rows. Vectors and cols must be positive.", name, t.lanes))
	build.Pragma("noescape")
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	k := kernel{t, load("y"), load("data"), load("x"), load("cols"), load("stride"), load("vectors"), t.broadcast("before"), t.broadcast("after")}
	build.LEAQ(operand.Mem{Base: k.x, Index: k.xEnd, Scale: 8}, k.xEnd)
	build.SHLQ(operand.U8(3), k.stride)

	// A fused multiply-add waits for the last one on its register, so a short tile is no quicker than one of 8.
	// Just above maxTile, 8 therefore go first.
	build.Label("choose")
	build.CMPQ(k.vectors, operand.U8(maxTile))
	build.JLE(operand.LabelRef("last"))
	build.CMPQ(k.vectors, operand.U8(maxTile+8))
	build.JGE(tileLabel(maxTile))
	build.JMP(tileLabel(8))
	build.Label("last")
	k.dispatch(1, maxTile)
	for height := 1; height <= maxTile; height++ {
		k.tile(height)
	}
}

func (t target) broadcast(parameter string) reg.VecVirtual {
	source, err := build.Param(parameter).Resolve()
	if err != nil {
		panic(err)
	}
	v := t.vector()
	build.VBROADCASTSD(source.Addr, v)
	return v
}

func tileLabel(height int) operand.LabelRef { return operand.LabelRef(fmt.Sprint("tile", height)) }

// dispatch jumps by bisection to the tile that takes all remaining vectors, which number from lo to hi.
func (k kernel) dispatch(lo, hi int) {
	if lo == hi {
		build.JMP(tileLabel(lo))
		return
	}
	middle := (lo + hi) / 2
	upper := fmt.Sprint("above", middle)
	build.CMPQ(k.vectors, operand.U8(middle))
	build.JG(operand.LabelRef(upper))
	k.dispatch(lo, middle)
	build.Label(upper)
	k.dispatch(middle+1, hi)
}

// tile keeps the sums of height vectors of rows in registers while it passes over the columns.
func (k kernel) tile(height int) {
	build.Label(string(tileLabel(height)))
	vectorAt := func(base reg.Register, i int) operand.Mem { return operand.Mem{Base: base, Disp: 8 * k.lanes * i} }
	sums := make([]reg.VecVirtual, height)
	for i := range sums {
		sums[i] = k.vector()
		build.VXORPD(sums[i], sums[i], sums[i])
	}
	column, x, factor := build.GP64(), build.GP64(), k.vector()
	build.MOVQ(k.data, column)
	build.MOVQ(k.x, x)

	loop := fmt.Sprint("column", height)
	build.Label(loop)
	build.VBROADCASTSD(operand.Mem{Base: x}, factor)
	build.VMULPD(k.before, factor, factor)
	for i, sum := range sums {
		build.VFMADD231PD(vectorAt(column, i), factor, sum)
	}
	build.ADDQ(k.stride, column)
	build.ADDQ(operand.U8(8), x)
	build.CMPQ(x, k.xEnd)
	build.JNE(operand.LabelRef(loop))

	for i, sum := range sums {
		build.VFMADD213PD(vectorAt(k.y, i), k.after, sum)
		build.VMOVUPD(sum, vectorAt(k.y, i))
	}
	if height == 8 || height == maxTile {
		build.LEAQ(vectorAt(k.y, height), k.y)
		build.LEAQ(vectorAt(k.data, height), k.data)
		build.SUBQ(operand.U8(height), k.vectors)
		build.JNE(operand.LabelRef("choose"))
	}
	build.VZEROUPPER()
	build.RET()
}
