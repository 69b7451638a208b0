package scaled

import (
	"encoding/binary"
	"math"

	"github.com/vise-ppl/vise/ir/exact"
)

// keyBits is how many binary places two rounded rows share if they count as parallel.
// It is far below any solver's tolerance, and leaves room for rounding in the forms themselves.
const keyBits = 40

// Inequalities is a set of rows that must be at least 0. The zero value is empty.
type Inequalities struct {
	Rows   []Row
	places map[string]int
	key    []byte
}

// Add returns the place in Rows of a row that implies r. Of rows that differ in the constant alone,
// as those of neighbouring simplices do, only the strictest is kept. It reports false if r always holds.
func (s *Inequalities) Add(r Row) (place int, needed bool) {
	if len(r.Vars) == 0 && r.ConstSign() >= 0 {
		return 0, false
	}
	s.key = r.appendKey(s.key[:0])
	place, seen := s.places[string(s.key)]
	if !seen {
		if s.places == nil {
			s.places = map[string]int{}
		}
		place = len(s.Rows)
		s.places[string(s.key)] = place
		s.Rows = append(s.Rows, r)
	} else if r.stricter(s.Rows[place]) {
		s.Rows[place] = r
	}
	return place, true
}

func (r Row) appendKey(key []byte) []byte {
	if r.exact != nil {
		return exact.Linear{Terms: r.exact.Terms}.AppendKey(key)
	}
	for i, v := range r.Vars {
		key = binary.AppendUvarint(key, uint64(v))
		key = binary.AppendVarint(key, int64(math.Round(r.Coefs[i]*(1<<keyBits))))
	}
	return key
}

func (r Row) stricter(parallel Row) bool {
	if r.exact != nil {
		return r.exact.Const.Less(parallel.exact.Const)
	}
	return r.Const < parallel.Const
}

// Places says where one obligation went in a file. Everything is numbered from 1.
type Places struct{ Rows, Columns, Blocks []int }
