package typing

import (
	"slices"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// IsPolymorphic reports whether t stands for another type at each call.
func IsPolymorphic(t *types.Type) bool {
	switch t {
	case types.Any.Type, types.AnyElement.Type, types.AnyNonArray.Type, types.AnyEnum.Type, types.AnyArray.Type,
		types.AnyCompatible.Type, types.AnyCompatibleArray.Type:
		return true
	}
	return false
}

// A binding is what the two families of polymorphic types stand for in one call.
type binding struct {
	element    *types.Type // nil if only unknown arguments could have said
	compatible *types.Type
}

func bindPolymorphic(wants, args []*types.Type) (b binding, consistent bool) {
	var compatible []*types.Type
	for i, arg := range args {
		want := wants[i]
		if arg == types.Unknown.Type || !IsPolymorphic(want) {
			continue
		}
		switch want {
		case types.AnyArray.Type, types.AnyCompatibleArray.Type:
			if arg = arg.Elem; arg == nil {
				return b, false
			}
		case types.AnyEnum.Type:
			if arg.Category != types.EnumCategory {
				return b, false
			}
		case types.AnyNonArray.Type:
			if arg.Elem != nil {
				return b, false
			}
		}
		switch want {
		case types.Any.Type:
		case types.AnyCompatible.Type, types.AnyCompatibleArray.Type:
			compatible = append(compatible, arg)
		default:
			if b.element != nil && b.element != arg {
				return b, false
			}
			b.element = arg
		}
	}
	if b.element == nil && slices.Contains(wants, types.AnyEnum.Type) {
		return b, false
	}
	var conflict int
	b.compatible, conflict = Common(compatible)
	return b, conflict < 0
}

// actual returns the type that a declared one stands for. It is not for "any".
func (b binding) actual(declared *types.Type) (*types.Type, error) {
	switch declared {
	case types.AnyCompatible.Type:
		return b.compatible, nil
	case types.AnyCompatibleArray.Type:
		return ArrayOf(b.compatible)
	case types.AnyElement.Type, types.AnyNonArray.Type, types.AnyEnum.Type, types.AnyArray.Type:
		if b.element == nil {
			return nil, pgerr.New(pgerr.DatatypeMismatch, "could not determine polymorphic type because input has type unknown")
		}
		if declared == types.AnyArray.Type {
			return ArrayOf(b.element)
		}
		return b.element, nil
	}
	return declared, nil
}

// ArrayOf returns the type of an array of elem.
func ArrayOf(elem *types.Type) (*types.Type, error) {
	if elem.Array == nil {
		return nil, pgerr.New(pgerr.UndefinedObject, "could not find array type for data type %s", elem)
	}
	return elem.Array, nil
}
