package eval

import (
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A shorter array is searched faster than it is hashed.
const minHashedElements = 9

// quantified is op ANY (array) or op ALL (array): an OR or an AND over the elements.
func (c *Compiler) quantified(e *plan.Expr) Func {
	left, deciding := e.Args[0].Type, e.Op == plan.AnyElement
	site, pair := c.Site(e), make(types.Row, 2)
	if site.ArgTypes[1] = e.Args[1].Type.Elem; left.Elem != nil {
		site.ArgTypes[1] = left
	}
	var set *elementSet
	if (deciding && e.Func.Operator == "=" || !deciding && e.Func.Operator == "<>") && left.AppendKey != nil && left.SameFamily(site.ArgTypes[1]) {
		set = &elementSet{appendKey: left.AppendKey}
	}
	return c.nary(e, func(args types.Row) (types.Value, error) {
		if args[1].IsNull() {
			return types.Null, nil
		}
		array := types.AnyArray.Get(args[1])
		if set != nil && !args[0].IsNull() && set.holds(array) {
			return set.test(args[0], deciding), nil
		}
		result := types.NewBool(!deciding)
		for _, element := range array.Elems {
			if pair[0], pair[1] = args[0], element; HasNull(pair) {
				result = types.Null
				continue
			}
			if v, err := e.Func.Scalar(site, pair); err != nil || !v.IsNull() && v.Bool() == deciding {
				return v, err
			}
		}
		return result, nil
	})
}

// An elementSet is the elements of the array that is being searched again and again.
type elementSet struct {
	appendKey func([]byte, types.Value) []byte
	array     *types.Array
	keys      map[string]struct{}
	hasNull   bool
	key       []byte
}

// holds reports whether the set stands for array. It hashes an array that it meets twice running.
func (s *elementSet) holds(array *types.Array) bool {
	if array != s.array || len(array.Elems) < minHashedElements {
		s.array, s.keys = array, nil
		return false
	}
	if s.keys == nil {
		s.keys, s.hasNull = make(map[string]struct{}, len(array.Elems)), HasNull(array.Elems)
		for _, element := range array.Elems {
			if !element.IsNull() {
				s.key = s.appendKey(s.key[:0], element)
				s.keys[string(s.key)] = struct{}{}
			}
		}
	}
	return true
}

func (s *elementSet) test(v types.Value, ifFound bool) types.Value {
	s.key = s.appendKey(s.key[:0], v)
	if _, found := s.keys[string(s.key)]; found {
		return types.NewBool(ifFound)
	}
	if s.hasNull {
		return types.Null
	}
	return types.NewBool(!ifFound)
}
