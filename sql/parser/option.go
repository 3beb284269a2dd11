package parser

import (
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"
)

// OptionText returns the value of an option such as (FORMAT csv), or "" if it has no simple one.
func OptionText(option *pg.DefElem) string {
	switch arg := option.GetArg().GetNode().(type) {
	case *pg.Node_String_:
		return arg.String_.Sval
	case *pg.Node_Boolean:
		return strconv.FormatBool(arg.Boolean.Boolval)
	case *pg.Node_Float:
		return arg.Float.Fval
	case *pg.Node_TypeName: // how the grammar reads a bare word in WITH (...)
		return arg.TypeName.Names[0].GetString_().GetSval()
	case *pg.Node_Integer:
		return strconv.Itoa(int(arg.Integer.Ival))
	}
	return ""
}
