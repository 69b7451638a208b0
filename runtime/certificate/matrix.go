package certificate

import (
	"math/big"
	"slices"
	"sync/atomic"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
)

// matrix is a block multiplied out. Each column, divided by den, is a homogeneous polynomial in the barycentric
// coordinates of the block's simplex.
type matrix struct {
	columns [][]big.Int
	den     big.Int
	bytes   int64
}

// intBytes is the size of a big.Int without its digits.
const intBytes = 32

func newMatrix(b *mesh.Block) *matrix {
	exact := b.Exact()
	m := &matrix{columns: make([][]big.Int, exact.Columns)}
	m.den.SetInt64(1)
	for j := range m.columns {
		_, den := exact.Column(j)
		raiseToMultiple(&m.den, den)
	}
	var factor, entry big.Int
	for j := range m.columns {
		nums, den := exact.Column(j)
		factor.Quo(&m.den, den)
		m.columns[j] = make([]big.Int, len(nums))
		digits := make([]big.Word, 0, len(nums)*(len(m.den.Bits())+1)) // one allocation, unless entries are large
		for i := range nums {
			entry.Mul(&nums[i], &factor)
			start := len(digits)
			digits = append(digits, entry.Bits()...)
			if m.columns[j][i].SetBits(slices.Clip(digits[start:])); entry.Sign() < 0 {
				m.columns[j][i].Neg(&m.columns[j][i])
			}
		}
		m.bytes += int64(intBytes*len(nums) + 8*cap(digits))
	}
	return m
}

// raiseToMultiple sets z to the least common multiple of z and n, which are positive.
func raiseToMultiple(z, n *big.Int) {
	var part big.Int
	if part.Rem(z, n).Sign() != 0 {
		z.Mul(z, part.Quo(n, part.GCD(nil, nil, &part, n)))
	}
}

// matrices keeps the blocks that were multiplied out last. It is safe for concurrent use.
type matrices struct {
	budget int64 // in bytes
	known  work.Memo[*mesh.Block, *matrix]
	bytes  atomic.Int64
}

// get returns nil if multiplying b out would take more than twice the budget.
func (ms *matrices) get(b *mesh.Block) *matrix {
	return ms.known.Get(b, func() *matrix {
		if workingBytes(b) > 2*ms.budget {
			return nil
		}
		m := newMatrix(b)
		if ms.bytes.Add(m.bytes) > ms.budget {
			ms.bytes.Store(0)
			ms.known.Age()
			ms.known.Age()
		}
		return m
	})
}

// workingBytes estimates the memory that multiplying b out takes, from the size of its largest polynomials.
func workingBytes(b *mesh.Block) int64 {
	length := 0
	for _, c := range slices.Concat(b.At, b.Target) {
		for _, ends := range c {
			length = max(length, ends[0].Bits(), ends[1].Bits())
		}
	}
	rows := 1
	if b.Length != nil {
		rows = b.Degree/2 + 1
	}
	forms := b.Columns() + bernstein.Size(len(b.At), b.Weight.Degree())
	return int64(forms) * int64(rows) * int64(b.Rows()) * int64(intBytes+16+b.Degree*length/8)
}
