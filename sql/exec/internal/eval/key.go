package eval

import (
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A Key computes expressions and encodes them as bytes that compare as they do.
// It serves sorting, grouping and hashing alike.
type Key struct {
	parts []keyPart
	funcs List

	// These describe the last key built, and last until the next.
	Values   types.Row
	Bytes    []byte
	FirstLen int // how many of Bytes stand for the first value
}

type keyPart struct {
	appendKey  func([]byte, types.Value) []byte
	descending bool
	null       byte
}

// A key's part starts with one of these.
const (
	nullFirst byte = iota
	notNull
	nullLast
)

// SortKey returns the Key of an ORDER BY.
func (c *Compiler) SortKey(order []plan.SortKey) *Key {
	k := &Key{Values: make(types.Row, len(order))}
	for _, term := range order {
		part := keyPart{appendKey: term.Expr.Type.AppendKey, descending: term.Descending, null: nullLast}
		if term.NullsFirst {
			part.null = nullFirst
		}
		k.parts, k.funcs = append(k.parts, part), append(k.funcs, c.Compile(term.Expr))
	}
	return k
}

// Key returns a Key for telling values apart.
func (c *Compiler) Key(exprs []*plan.Expr) *Key {
	order := make([]plan.SortKey, len(exprs))
	for i, e := range exprs {
		order[i].Expr = e
	}
	return c.SortKey(order)
}

// Build computes the key of the current row.
func (k *Key) Build() error {
	if err := k.funcs.Into(k.Values); err != nil {
		return err
	}
	k.Bytes = k.Bytes[:0]
	for i := range k.parts {
		if k.Bytes = k.AppendPart(k.Bytes, i); i == 0 {
			k.FirstLen = len(k.Bytes)
		}
	}
	return nil
}

// AppendPart appends the encoding of one of Values.
func (k *Key) AppendPart(dst []byte, i int) []byte {
	part := &k.parts[i]
	if k.Values[i].IsNull() {
		return append(dst, part.null)
	}
	start := len(dst) + 1
	dst = part.appendKey(append(dst, notNull), k.Values[i])
	if part.descending {
		for j := start; j < len(dst); j++ {
			dst[j] = ^dst[j]
		}
	}
	return dst
}
