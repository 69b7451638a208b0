package enclose

import "math/bits"

// wide is a signed integer of 128 bits. Its users keep it far from overflow.
type wide struct {
	hi int64
	lo uint64
}

func widen(n int64) wide { return wide{n >> 63, uint64(n)} }

// times returns a*b.
func times(a, b int64) wide {
	hi, lo := bits.Mul64(uint64(a), uint64(b))
	return wide{int64(hi) - a>>63&b - b>>63&a, lo}
}

func (w wide) add(v wide) wide {
	lo, carry := bits.Add64(w.lo, v.lo, 0)
	return wide{w.hi + v.hi + int64(carry), lo}
}

func (w wide) abs() wide {
	if w.hi < 0 {
		return wide{^w.hi, ^w.lo}.add(wide{lo: 1})
	}
	return w
}

// length returns the least n with |w| < 2^n.
func (w wide) length() int {
	if w = w.abs(); w.hi != 0 {
		return 64 + bits.Len64(uint64(w.hi))
	}
	return bits.Len64(w.lo)
}

// ldexp returns w * 2^k, rounded down.
func (w wide) ldexp(k int) wide {
	switch {
	case k >= 64:
		return wide{hi: int64(w.lo << uint(k-64))}
	case k >= 0:
		return wide{w.hi<<uint(k) | int64(w.lo>>uint(64-k)), w.lo << uint(k)}
	case k > -64:
		return wide{w.hi >> uint(-k), w.lo>>uint(-k) | uint64(w.hi)<<uint(64+k)}
	}
	return widen(w.hi >> uint(-k-64))
}

func magnitude(n int64) int64 { return max(n, -n) }
