package jsonpath

import (
	"cmp"
	"context"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/decimal"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

// maxItems bounds a sequence, which a chain of .** would otherwise let explode.
const maxItems = 1 << 24

// Query returns the items that the path finds in a document. Variables are the
// members of vars. With an error, it also returns what was found before it.
func (p *Path) Query(ctx context.Context, document, vars jsonb.Value) ([]jsonb.Value, error) {
	return scope{ctx: ctx, strict: p.strict, root: document, vars: vars}.items(p.root)
}

// IsMismatch reports whether err says that the document lacked the shape or the
// values that the path needs. A filter takes such an error for unknown.
func IsMismatch(err error) bool {
	return err != nil && strings.HasPrefix(string(pgerr.From(err).Code), "22")
}

// A scope is what the starting points of an expression stand for.
type scope struct {
	ctx                 context.Context //nolint:containedctx // a scope lives for one query
	strict              bool
	root, vars, current jsonb.Value
	last                int
}

func one(v jsonb.Value) ([]jsonb.Value, error) { return []jsonb.Value{v}, nil }

func (s scope) items(n *node) ([]jsonb.Value, error) {
	switch {
	case n.op == opRoot:
		return one(s.root)
	case n.op == opCurrent:
		return one(s.current)
	case n.op == opLast:
		return one(jsonb.NewNumber(decimal.FromInt(int64(s.last))))
	case n.op == opLiteral:
		return one(n.value)
	case n.op == opVariable:
		if v, ok := s.vars.Get(n.name); ok {
			return one(v)
		}
		return nil, pgerr.New(pgerr.UndefinedObject, "could not find jsonpath variable \"%s\"", n.name)
	case n.isCondition():
		t, err := s.test(n)
		return []jsonb.Value{t.value()}, err
	case n.binding() == bindsAsSign:
		return s.signed(n)
	case n.binding() != bindsAsAccessor:
		return s.arithmetic(n)
	}
	return s.accessEach(n)
}

// unwrapped is items, but in lax mode an array stands for its elements.
func (s scope) unwrapped(n *node) ([]jsonb.Value, error) {
	items, err := s.items(n)
	if s.strict {
		return items, err
	}
	var flat []jsonb.Value
	for _, item := range items {
		flat = append(flat, item.AsList()...)
	}
	return flat, err
}

func (s scope) accessEach(n *node) (found []jsonb.Value, err error) {
	source := s.unwrapped
	if n.op == opIndex || n.op == opAnyIndex || n.op == opDescend || n.op == opMethod && (n.name == "type" || n.name == "size") {
		source = s.items
	}
	items, err := source(n.left)
	if err != nil {
		return nil, err
	}
	for _, item := range items {
		if found, err = s.access(found, n, item); err == nil && len(found) > maxItems {
			err = pgerr.New(pgerr.ProgramLimitExceeded, "a jsonpath found more than %d items", maxItems)
		}
		if err = cmp.Or(err, s.ctx.Err()); err != nil {
			return found, err
		}
	}
	return found, nil
}

// misfit is the error for an item of the wrong shape, which lax mode and .** skip.
func (s scope) misfit(n *node, code pgerr.Code, format string, args ...any) error {
	if !s.strict || n.left.op == opDescend {
		return nil
	}
	return pgerr.New(code, format, args...)
}

func (s scope) access(found []jsonb.Value, n *node, item jsonb.Value) ([]jsonb.Value, error) {
	switch n.op {
	case opKey:
		if v, ok := item.Get(n.name); ok {
			return append(found, v), nil
		}
		if item.Kind() != jsonb.Object {
			return found, s.misfit(n, pgerr.JSONMemberNotFound, "jsonpath member accessor can only be applied to an object")
		}
		return found, s.misfit(n, pgerr.JSONMemberNotFound, "JSON object does not contain key \"%s\"", n.name)
	case opAnyKey:
		if item.Kind() != jsonb.Object {
			return found, s.misfit(n, pgerr.JSONObjectNotFound, "jsonpath wildcard member accessor can only be applied to an object")
		}
		return descend(found, item, 1, 1), nil
	case opDescend:
		return descend(found, item, n.levels[0], n.levels[1]), nil
	case opFilter:
		s.current = item
		t, err := s.test(n.right)
		if t == yes {
			found = append(found, item)
		}
		return found, err
	case opMethod:
		if n.name == "size" && s.strict && item.Kind() != jsonb.Array {
			return found, s.misfit(n, pgerr.JSONArrayNotFound, "jsonpath item method .size() can only be applied to an array")
		}
		results, err := methods[n.name](item)
		return append(found, results...), err
	}
	if item.Kind() != jsonb.Array && s.strict {
		return found, s.misfit(n, pgerr.JSONArrayNotFound, "jsonpath array accessor can only be applied to an array")
	}
	return s.index(found, n, item.AsList())
}

// descend appends what lies from some levels to some levels below v. From the
// last level means only the scalars.
func descend(found []jsonb.Value, v jsonb.Value, from, to int) []jsonb.Value {
	if from <= 0 || from == lastLevel && v.Kind() < jsonb.Array {
		found = append(found, v)
	}
	if to == 0 {
		return found
	}
	if from != lastLevel {
		from--
	}
	for e := range v.Elements() {
		found = descend(found, e, from, to-1)
	}
	for _, value := range v.Members() {
		found = descend(found, value, from, to-1)
	}
	return found
}

func (s scope) index(found []jsonb.Value, n *node, elems []jsonb.Value) ([]jsonb.Value, error) {
	if n.op == opAnyIndex {
		return append(found, elems...), nil
	}
	s.last = len(elems) - 1
	for _, r := range n.ranges {
		from, errFrom := s.subscript(r[0])
		to, errTo := s.subscript(cmp.Or(r[1], r[0]))
		err := cmp.Or(errFrom, errTo)
		if err == nil && (from < 0 || from > to || to > s.last) {
			err = s.misfit(n, pgerr.InvalidJSONSubscript, "jsonpath array subscript is out of bounds")
		}
		if err != nil {
			return found, err
		}
		if from, to = max(from, 0), min(to, s.last); from <= to {
			found = append(found, elems[from:to+1]...)
		}
	}
	return found, nil
}

func (s scope) subscript(n *node) (int, error) {
	d, err := s.number(n, pgerr.InvalidJSONSubscript, "jsonpath array subscript")
	i, ok := d.Round(0, decimal.Down).Small()
	if !ok || int64(int32(i)) != i {
		return 0, pgerr.New(pgerr.InvalidJSONSubscript, "jsonpath array subscript is out of integer range")
	}
	return int(i), err
}

// number evaluates what must be a single number.
func (s scope) number(n *node, code pgerr.Code, what string) (decimal.Decimal, error) {
	items, err := s.unwrapped(n)
	if err != nil || len(items) != 1 || items[0].Kind() != jsonb.Number {
		return decimal.Decimal{}, cmp.Or[error](err, pgerr.New(code, "%s is not a single numeric value", what))
	}
	return items[0].Number(), nil
}

func (s scope) signed(n *node) ([]jsonb.Value, error) {
	items, err := s.unwrapped(n.right)
	for i, item := range items {
		if item.Kind() != jsonb.Number {
			return items[:i], pgerr.New(pgerr.JSONNumberNotFound, "operand of unary jsonpath operator %s is not a numeric value", n.op)
		}
		if n.op == "-" {
			items[i] = jsonb.NewNumber(item.Number().Neg())
		}
	}
	return items, err
}

func (s scope) arithmetic(n *node) ([]jsonb.Value, error) {
	a, errA := s.number(n.left, pgerr.SingletonJSONItemRequired, "left operand of jsonpath operator "+string(n.op))
	b, errB := s.number(n.right, pgerr.SingletonJSONItemRequired, "right operand of jsonpath operator "+string(n.op))
	var err error
	switch n.op {
	case "+":
		a = a.Add(b)
	case "-":
		a = a.Sub(b)
	case "*":
		a, err = a.Mul(b).Checked()
	case "/":
		a, err = a.Quo(b)
	default:
		a, err = a.Mod(b)
	}
	if err = cmp.Or(errA, errB, err); err != nil {
		return nil, err
	}
	return one(jsonb.NewNumber(a))
}
