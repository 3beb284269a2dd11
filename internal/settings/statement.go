package settings

import (
	"fmt"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
	"github.com/cgsql/cgsql/sql/parser"
)

// Text joins the values of a SET into the setting's text.
func Text(n *pg.VariableSetStmt) (string, error) {
	if d := Find(n.Name); len(n.Args) > 1 && (d == nil || !d.List) {
		return "", pgerr.New(pgerr.InvalidParameterValue, "SET %s takes only one argument", n.Name)
	}
	if cast := n.Args[0].GetTypeCast(); cast != nil { // SET TIME ZONE INTERVAL '...'
		offset, err := types.Interval.Parse(types.DefaultFormat(), ConstantText(cast.Arg.GetAConst()))
		if err != nil {
			return "", err
		}
		return fmt.Sprint(float64(types.Interval.Get(offset).Micros) / float64(datetime.Hour)), nil
	}
	texts := make([]string, len(n.Args))
	for i, arg := range n.Args {
		if texts[i] = ConstantText(arg.GetAConst()); strings.EqualFold(n.Name, "search_path") {
			texts[i] = parser.QuoteIdentifier(texts[i])
		}
	}
	return strings.Join(texts, ", "), nil
}

// ConstantText returns a constant of a SET statement as text.
func ConstantText(c *pg.A_Const) string {
	if number := c.GetIval(); number != nil {
		return strconv.Itoa(int(number.Ival))
	}
	return c.GetSval().GetSval() + c.GetFval().GetFval()
}
