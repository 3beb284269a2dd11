package jsonpath

import (
	"cmp"
	"context"
	"strings"

	"github.com/cgsql/cgsql/internal/types/jsonb"
)

// A truth is ordered so that AND is the least of two and OR the greatest.
type truth uint8

const (
	no truth = iota
	unknown
	yes
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

func (t truth) value() jsonb.Value {
	if t == unknown {
		return jsonb.NullValue
	}
	return jsonb.NewBool(t == yes)
}

// unknownIf turns a mismatch into unknown, and lets any other error through.
func unknownIf(err error) (truth, error) {
	if IsMismatch(err) {
		return unknown, nil
	}
	return unknown, err
}

func (s scope) test(n *node) (truth, error) {
	switch n.op {
	case opExists:
		items, err := s.items(n.left)
		if err != nil {
			return unknownIf(err)
		}
		return truthOf(len(items) > 0), nil
	case opNot, opUnknown, opAnd, opOr:
		return s.logic(n)
	}
	lefts, errLeft := s.unwrapped(n.left)
	rights, errRight := s.unwrapped(n.right)
	if err := cmp.Or(errLeft, errRight); err != nil {
		return unknownIf(err)
	}
	// Any pair may satisfy a comparison, but strict mode wants none to be unknown.
	result := no
	for _, a := range lefts {
		if err := s.ctx.Err(); err != nil {
			return unknown, err
		}
		for _, b := range rights {
			t, err := n.compare(s.ctx, a, b)
			if err != nil || t == unknown && s.strict {
				return unknown, err
			}
			result = max(result, t)
		}
	}
	return result, nil
}

func (s scope) logic(n *node) (truth, error) {
	left, err := s.test(n.left)
	switch {
	case n.op == opNot:
		return yes - left, err
	case n.op == opUnknown:
		return truthOf(left == unknown), err
	case err != nil || left == truthOf(n.op == opOr):
		return left, err
	}
	right, err := s.test(n.right)
	if n.op == opOr {
		return max(left, right), err
	}
	return min(left, right), err
}

func (n *node) compare(ctx context.Context, a, b jsonb.Value) (truth, error) {
	switch onStrings := n.op == opStartsWith || n.op == opLikeRegex; {
	case onStrings && (a.Kind() != jsonb.String || b.Kind() != jsonb.String):
		return unknown, nil
	case n.op == opStartsWith:
		return truthOf(strings.HasPrefix(a.Unquoted(), b.Unquoted())), nil
	case n.op == opLikeRegex:
		ok, err := n.regexp.Matches(ctx, a.Unquoted())
		return truthOf(ok), err
	case (a.Kind() == jsonb.Null) != (b.Kind() == jsonb.Null):
		return truthOf(n.op == "!="), nil
	case a.Kind() != b.Kind() || a.Kind() >= jsonb.Array || n.left.isDateTime() != n.right.isDateTime():
		return unknown, nil
	case n.left.isDateTime():
		order, err := compareInstants(a, b)
		return n.op.holds(order), err
	}
	return n.op.holds(jsonb.Compare(a, b)), nil
}

// holds decides a comparison of two items in the given order.
func (o op) holds(order int) truth {
	if o == "!=" {
		return truthOf(order != 0)
	}
	return truthOf(strings.IndexByte(string(o), "<=>"[order+1]) >= 0)
}
