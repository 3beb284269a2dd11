package system

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	enum, list := types.AnyEnum.Type, types.AnyArray.Type
	stable("enum_first", "The first label of the argument's type.", signature(enumEnd(false), enum, enum))
	stable("enum_last", "The last label of the argument's type.", signature(enumEnd(true), enum, enum))
	stable("enum_range", "The labels of the argument's type.", signature(func(c *builtin.Call, _ types.Row) (types.Value, error) {
		return enumRange(c, types.Row{types.Null, types.Null})
	}, list, enum))
	stable("enum_range", "The labels from one to another. NULL stands for an end.", signature(enumRange, list, enum, enum))
}

func enumEnd(last bool) func(*builtin.Call, types.Row) (types.Value, error) {
	return func(c *builtin.Call, _ types.Row) (types.Value, error) {
		switch labels := c.ArgTypes[0].Labels; {
		case len(labels) == 0:
			return types.Null, pgerr.New(pgerr.ObjectNotInPrerequisiteState, "enum %s contains no values", c.ArgTypes[0])
		case last:
			return types.NewFloat(labels[len(labels)-1].Rank), nil
		default:
			return types.NewFloat(labels[0].Rank), nil
		}
	}
}

func enumRange(c *builtin.Call, ends types.Row) (types.Value, error) {
	var values []types.Value
	for _, label := range c.ArgTypes[0].Labels {
		if (ends[0].IsNull() || ends[0].Float() <= label.Rank) && (ends[1].IsNull() || label.Rank <= ends[1].Float()) {
			values = append(values, types.NewFloat(label.Rank))
		}
	}
	return types.NewObject(types.NewList(values)), nil
}
