package pgcatalog

import (
	"strings"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

// A column has either a constant or a function of the thing that a row describes.
type column struct {
	types.Field
	constant types.Value
	compute  any
	isLive   bool
}

// live marks a column that changes while the schema does not.
func live(columns []column) []column {
	columns[0].isLive = true
	return columns
}

// valueOf panics, as the program starts, if c is meant for rows of another kind.
func valueOf[S any](c column) func(S) types.Value {
	if c.compute == nil {
		return func(S) types.Value { return c.constant }
	}
	return c.compute.(func(S) types.Value)
}

// fixed declares columns that are the same in every row, such as "relpages int4 0, relacl _aclitem".
// One without a value is NULL.
func fixed(list string) (columns []column) {
	for item := range strings.SplitSeq(list, ",") {
		words := strings.Fields(item)
		c := column{Field: types.Field{Name: words[0], Type: types.ByName(words[1])}}
		if c.Type == nil {
			panic("pgcatalog: no type for " + item)
		}
		if len(words) > 2 {
			var err error
			if c.constant, err = c.Type.Parse(types.DefaultFormat(), strings.Trim(words[2], "'")); err != nil {
				panic(err)
			}
		}
		columns = append(columns, c)
	}
	return columns
}

func raw[S any](name string, t *types.Type, value func(S) types.Value) []column {
	return []column{{Field: types.Field{Name: name, Type: t}, compute: value}}
}

func col[S, T any](name string, t types.Of[T], value func(S) T) []column {
	return raw(name, t.Type, func(s S) types.Value { return t.Make(value(s)) })
}

func id[S any, T ~uint32](name string, value func(S) T) []column {
	return col(name, types.OID, func(s S) uint32 { return uint32(value(s)) })
}

func flag[S any](name string, value func(S) bool) []column   { return col(name, types.Bool, value) }
func char[S any](name string, value func(S) string) []column { return col(name, types.Char, value) }

func small[S any](name string, value func(S) int) []column {
	return col(name, types.Int2, func(s S) int64 { return int64(value(s)) })
}

// absent is the number that stands for NULL.
const absent = -1 << 31

func number[S any](name string, value func(S) int) []column {
	return raw(name, types.Int4.Type, func(s S) types.Value {
		n := value(s)
		return either(n == absent, types.Null, types.NewInt(int64(n)))
	})
}

// In the columns of strings, an empty one stands for NULL.
func str[S any](name string, t types.Of[string], value func(S) string) []column {
	return raw(name, t.Type, func(s S) types.Value { return orNull(value(s)) })
}

func ident[S any](name string, value func(S) string) []column { return str(name, types.Name, value) }
func text[S any](name string, value func(S) string) []column  { return str(name, types.Text, value) }
func chars[S any](name string, value func(S) string) []column { return str(name, types.Varchar, value) }

func yesNo[S any](name string, value func(S) bool) []column {
	return chars(name, func(s S) string { return either(value(s), "YES", "NO") })
}

func orNull(s string) types.Value { return either(s == "", types.Null, types.NewString(s)) }

// array declares a column of arrays, in which an empty one stands for NULL.
func array[S, T any](name string, elem types.Of[T], value func(S) []T) []column {
	return raw(name, elem.Array, func(s S) types.Value {
		elems := each(value(s), elem.Make)
		return either(len(elems) == 0, types.Null, types.NewObject(types.NewList(elems)))
	})
}

// vector declares a column of int2vector or oidvector.
func vector[S any, T ~uint16 | ~uint32](name string, t types.Of[*types.Array], value func(S) []T) []column {
	return col(name, t, func(s S) *types.Array {
		return types.NewVector(each(value(s), func(n T) types.Value { return types.NewInt(int64(n)) }))
	})
}

func columnNumbers[S any](name string, value func(S) []catalog.ColumnID) []column {
	return array(name, types.Int2, func(s S) []int64 { return each(value(s), func(c catalog.ColumnID) int64 { return int64(c) }) })
}

// instant declares a column of times, in which the zero time stands for NULL.
func instant[S any](name string, value func(S) time.Time) []column {
	return raw(name, types.TimestampTZ.Type, func(s S) types.Value {
		t := value(s)
		return either(t.IsZero(), types.Null, types.TimestampTZ.Make(datetime.FromGo(t)))
	})
}
