package infer

import (
	"fmt"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/types"
)

// None stands in place of a column's name to say that the file has no such column.
const None = "none"

// Options override the guesses. The zero value overrides none. Columns go by their names in the file.
type Options struct {
	Vector, Time, Geometry, Latitude, Longitude string

	Types, Renames map[string]string
	Skip           []string
	KeepNames      bool
	Nulls          []string // more texts that mean NULL, in any column

	Decimal   string         // point or comma
	DateOrder string         // dmy, mdy or ymd
	Epoch     string         // s, ms, us, ns or excel
	Zone      *time.Location // of times that name none; UTC if nil
	SRID      int
	SwapAxes  bool
}

// A Type is a SQL type with its modifier. The zero value is none.
type Type struct {
	*types.Type
	Modifier int32
}

func plain[T any](t types.Of[T]) Type { return Type{t.Type, types.NoModifier} }

func (t Type) String() string { return t.NameWith(t.Modifier) }

func (t Type) isVector() bool { return t.Type == types.Vector.Type || t.Type == types.Halfvec.Type }
func (t Type) isShape() bool  { return t.Type == types.Geometry.Type || t.Type == types.Geography.Type }

func (t Type) isTime() bool {
	return t.Type == types.TimestampTZ.Type || t.Type == types.Timestamp.Type || t.Type == types.Date.Type
}

var typeAliases = map[string]string{"int": "int4", "float": "float8", "double": "float8", "decimal": "numeric"}

// parseType reads a type's name, such as "double precision" or "halfvec(3)".
func parseType(text string) (Type, error) {
	name, arguments, hasArguments := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "(")
	name, isArray := strings.CutSuffix(strings.TrimSpace(name), "[]")
	for t := range types.All() {
		switch {
		case t.Name != name && t.SQLName != name && t.Name != typeAliases[name] || t.Category == types.PseudoCategory:
		case isArray && t.Array != nil:
			return Type{t.Array, types.NoModifier}, nil
		case !hasArguments:
			return Type{t, types.NoModifier}, nil
		case t.Modifier != nil:
			modifier, err := t.Modifier.Parse(strings.Split(strings.ReplaceAll(strings.TrimSuffix(arguments, ")"), " ", ""), ","))
			return Type{t, modifier}, err
		}
	}
	return Type{}, fmt.Errorf("there is no type %q", text)
}
