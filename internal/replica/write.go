package replica

import (
	"fmt"
	"strings"

	"github.com/jackc/pglogrepl"
)

// A use is the part that a column plays in a write.
type use byte

const (
	assigns use = 1 << iota // it is given a parameter
	equals                  // the row is found by its being equal to one
	isNull                  // or by its being NULL
)

// A write is the INSERT, UPDATE or DELETE of one row, as it is put together.
type write struct {
	verb verb
	// shape has three bytes for each use: the use, and the position of the column.
	// It is bytes so that it can name a statement.
	shape   []byte
	uses    use
	params  [][]byte
	formats []int16
}

func (w *write) reset(v verb) *write {
	*w = write{verb: v, shape: w.shape[:0], params: w.params[:0], formats: w.formats[:0]}
	return w
}

func (w *write) has(some use) bool { return w.uses&some != 0 }

func (w *write) assign(column int, value *pglogrepl.TupleDataColumn) { w.add(assigns, column, value) }

func (w *write) match(column int, value *pglogrepl.TupleDataColumn) {
	if value.Data == nil {
		w.add(isNull, column, value)
	} else {
		w.add(equals, column, value)
	}
}

func (w *write) add(u use, column int, value *pglogrepl.TupleDataColumn) {
	var format int16
	if value.DataType == pglogrepl.TupleDataTypeBinary {
		format = 1
	}
	w.shape, w.uses = append(w.shape, byte(u), byte(column>>8), byte(column)), w.uses|u
	w.params, w.formats = append(w.params, value.Data), append(w.formats, format)
}

// sql returns the statement for w's shape, and the types of its parameters.
func (w *write) sql(t *target) (_ string, paramOIDs []uint32) {
	var names, values, assignments, conditions []string
	for rest := w.shape; len(rest) > 0; rest = rest[3:] {
		c := t.columns[int(rest[1])<<8|int(rest[2])]
		paramOIDs = append(paramOIDs, c.TypeOID)
		column, param := identifier(c.Name), fmt.Sprintf("$%d", len(paramOIDs))
		switch u := use(rest[0]); {
		case u == assigns:
			names, values, assignments = append(names, column), append(values, param), append(assignments, column+" = "+param)
		case u == isNull:
			conditions = append(conditions, column+" IS NULL")
		case c.DataType().Compare == nil: // such as json, which has no equality
			conditions = append(conditions, column+"::text = "+param+"::text")
		default:
			conditions = append(conditions, column+" = "+param)
		}
	}
	where := " WHERE " + strings.Join(conditions, " AND ")
	if !t.unique { // of equal rows, the publisher has changed one
		where = " WHERE ctid = (SELECT ctid FROM " + t.sql() + where + " LIMIT 1)"
	}
	switch {
	case w.verb == update:
		return "UPDATE " + t.sql() + " SET " + strings.Join(assignments, ", ") + where, paramOIDs
	case w.verb == remove:
		return "DELETE FROM " + t.sql() + where, paramOIDs
	case len(names) == 0:
		return "INSERT INTO " + t.sql() + " DEFAULT VALUES", nil
	}
	return fmt.Sprintf("INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE VALUES (%s)", t.sql(), strings.Join(names, ", "), strings.Join(values, ", ")), paramOIDs
}
