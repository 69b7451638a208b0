package wpts

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
)

// Hash returns a digest, in hexadecimal, of all that decides the meaning of s. Positions and requirements do not.
func (s *System) Hash() string {
	var key []byte
	number := func(n int) { key = binary.AppendVarint(key, int64(n)) }
	number(len(s.Vars))
	for _, name := range s.Vars {
		number(len(name))
		key = append(key, name...)
	}
	number(int(s.Entry))
	number(int(s.Result))
	for i := range s.Locations {
		key = s.Locations[i].AppendKey(key)
	}
	sum := sha256.Sum256(key)
	return hex.EncodeToString(sum[:])
}

// AppendKey appends bytes that identify the transitions of l, for use in map keys and hashes.
func (l *Location) AppendKey(key []byte) []byte {
	number := func(n int) { key = binary.AppendVarint(key, int64(n)) }
	number(len(l.Transitions))
	for _, t := range l.Transitions {
		number(len(t.Guard))
		for _, c := range t.Guard {
			key = c.Expr.AppendKey(append(key, byte(c.Signs)))
		}
		number(len(t.Forks))
		for i := range t.Forks {
			key = t.Forks[i].AppendEffectKey(t.Forks[i].Chance.AppendKey(key))
		}
	}
	return key
}

// AppendEffectKey appends bytes that identify all of f but its chance.
func (f *Fork) AppendEffectKey(key []byte) []byte {
	number := func(n int) { key = binary.AppendVarint(key, int64(n)) }
	number(int(f.To))
	key = f.Score.AppendKey(key)
	number(len(f.Update))
	for _, a := range f.Update {
		number(int(a.Var))
		key = a.Value.AppendKey(key)
	}
	if f.Draw == nil {
		return append(key, 0)
	}
	key = append(key, 1, byte(f.Draw.Dist.Family))
	number(int(f.Draw.Var))
	number(len(f.Draw.Dist.Args))
	for _, a := range f.Draw.Dist.Args {
		key = a.AppendKey(key)
	}
	return key
}
