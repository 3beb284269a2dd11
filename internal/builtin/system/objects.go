package system

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

var (
	_ = builtin.DeclareCast(builtin.Implicit, builtin.Stable, builtin.Strict1(types.Text, types.Raw(types.RegClass.Type), parseResult))
	_ = builtin.DeclareCast(builtin.Implicit, builtin.Stable, builtin.Strict1(types.Varchar, types.Raw(types.RegClass.Type), parseResult))
)

func init() {
	builtin.DeclareRelabel(builtin.Implicit, types.RegProc.Type, types.RegProcedure.Type)
	builtin.DeclareRelabel(builtin.Implicit, types.RegProcedure.Type, types.RegProc.Type)
	for _, reg := range []types.Of[uint32]{types.RegProc, types.RegProcedure, types.RegClass, types.RegType, types.RegNamespace, types.RegRole} {
		builtin.DeclareRelabel(builtin.Implicit, reg.Type, types.OID.Type)
		builtin.DeclareRelabel(builtin.Implicit, types.OID.Type, reg.Type)
		for _, integer := range []types.Of[int64]{types.Int2, types.Int4, types.Int8} {
			builtin.DeclareCast(builtin.Implicit, builtin.Immutable, builtin.Strict1(integer, reg,
				func(_ *builtin.Call, n int64) (uint32, error) { return uint32(n), nil }))
		}
		builtin.DeclareRelabel(builtin.Assignment, reg.Type, types.Int8.Type)
		builtin.DeclareCast(builtin.Assignment, builtin.Immutable, builtin.Strict1(reg, types.Int4,
			func(_ *builtin.Call, oid uint32) (int64, error) { return int64(int32(oid)), nil }))
		stable("to_"+reg.Name, "The object with that name, or NULL if there is none.", builtin.Strict1(types.Text, types.Raw(reg.Type), findObject))
	}
}

func parseResult(c *builtin.Call, text string) (types.Value, error) {
	return c.ResultType.Parse(c.Format, text)
}

func findObject(c *builtin.Call, name string) (types.Value, error) {
	v, err := parseResult(c, name)
	for _, missing := range []pgerr.Code{pgerr.UndefinedTable, pgerr.UndefinedObject, pgerr.UndefinedFunction, pgerr.InvalidSchemaName, pgerr.InvalidName, pgerr.FeatureNotSupported} {
		if pgerr.Is(err, missing) {
			return types.Null, nil
		}
	}
	return v, err
}
