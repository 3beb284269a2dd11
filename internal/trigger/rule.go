package trigger

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A rule is one constraint as it bears on the key that some columns of a written table hold.
type rule struct {
	role       role
	constraint catalog.ID
	positions  []int
	types      []*types.Type
	last       types.Row // the key of its latest event

	// The queries that enforce a foreign key, spelled for one version of the schema.
	link *link
}

type role int

const (
	refers   role = iota // the key must be in another table
	referred             // rows of another table may hold the key
	unique
)

func rulesOf(schema *catalog.Snapshot, table *catalog.Table, isReplica bool) (rules []*rule) {
	add := func(role role, constraint catalog.ID, columns []catalog.ColumnID) {
		r := &rule{role: role, constraint: constraint}
		for _, id := range columns {
			r.positions, r.types = append(r.positions, table.Position(id)), append(r.types, table.Column(id).DataType())
		}
		rules = append(rules, r)
	}
	for index := range schema.Indexes(table.ID) {
		if index.Deferral != "" {
			add(unique, index.ID, index.Columns())
		}
	}
	if table.IgnoresForeignKeys || isReplica {
		return rules
	}
	for key := range schema.Referrers(table.ID) {
		add(referred, key.ID, key.TargetColumns)
	}
	for key := range schema.ForeignKeys(table.ID) {
		add(refers, key.ID, key.Columns)
	}
	return rules
}

func (r *rule) keyOf(row types.Row) types.Row {
	if row == nil {
		return nil
	}
	key := make(types.Row, len(r.positions))
	for i, position := range r.positions {
		key[i] = row[position]
	}
	return key
}

func (r *rule) same(a, b types.Row) bool {
	for i := range a {
		if b == nil || r.types[i].CompareMembers(a[i], b[i]) != 0 {
			return false
		}
	}
	return a != nil
}

// note adds the event that a change to a row calls for, if any.
func (r *rule) note(q *Queue, old, row types.Row) error {
	e := event{rule: r, key: r.keyOf(row)}
	other := r.keyOf(old)
	if r.role == referred {
		e.key, e.newKey, other = other, e.key, e.key
	}
	switch {
	case e.key == nil || r.same(e.key, other):
	case slices.ContainsFunc(e.key, types.Value.IsNull):
		if r.role == refers {
			return r.linkIn(q.host.Names().Path.Snapshot).checkNulls(e.key)
		}
	case r.role != refers || !r.same(e.key, r.last): // rows often come grouped by what they refer to
		q.pending, r.last = appendEvent(q.pending, e), e.key
	}
	return nil
}

func (q *Queue) enforce(e event) error {
	schema := q.host.Names().Path.Snapshot
	switch constraint := schema.Object(e.rule.constraint).(type) {
	case *catalog.ForeignKey:
		return q.enforceForeignKey(e.rule.linkIn(schema), e)
	case *catalog.Index:
		if !q.postpone(e, constraint.ID, constraint.Deferral) {
			return q.enforceUnique(schema, constraint, e)
		}
	}
	return nil
}

func (q *Queue) enforceUnique(schema *catalog.Snapshot, index *catalog.Index, e event) error {
	var encoded []byte
	for i, v := range e.key {
		encoded = e.rule.types[i].AppendKey(encoded, v)
	}
	if err := q.host.LockKey(index.ID, string(encoded)); err != nil {
		return err
	}
	s := newSide(schema, index.Table, index.Columns())
	key := routine.Params{Types: e.rule.types, Values: e.key}
	holders, err := q.run(s.find(2), key)
	if err != nil || holders < 2 {
		return err
	}
	return s.blame(index.Name, pgerr.New(pgerr.UniqueViolation, "duplicate key value violates unique constraint \"%s\"", index.Name).
		WithDetail("%s already exists.", s.describe(q.host, key)))
}

// ValidateUnique checks that no two rows have one key of a new deferrable constraint.
func ValidateUnique(h routine.Host, index *catalog.Index) error {
	s := newSide(h.Names().Path.Snapshot, index.Table, index.Columns())
	sql := fmt.Sprintf("SELECT %[1]s FROM %[2]s WHERE ROW(%[1]s) IS NOT NULL GROUP BY %[1]s HAVING count(*) > 1", strings.Join(s.columns, ", "), s.name)
	return refuseAny(h, sql, func(key routine.Params) error {
		return s.blame(index.Name, pgerr.New(pgerr.UniqueViolation, "could not create unique index \"%s\"", index.Name).
			WithDetail("%s is duplicated.", s.describe(h, key)))
	})
}

// refuseAny returns the error for the first key that a query finds.
func refuseAny(h routine.Host, sql string, refusal func(key routine.Params) error) error {
	query, err := routine.Parse(sql)
	if err != nil {
		return err
	}
	query.Enforces = true
	_, err = h.Run(query, routine.Params{}, func(row types.Row) error {
		key := routine.Params{Values: row}
		for _, result := range query.Results {
			key.Types = append(key.Types, result.Type)
		}
		return refusal(key)
	})
	if err != nil {
		return routine.Unplaced(err)
	}
	return nil
}

// A side is a table and some of its columns, with their names as SQL.
type side struct {
	schema  *catalog.Schema
	table   *catalog.Table
	name    string
	columns []string
}

func newSide(schema *catalog.Snapshot, id catalog.ID, columns []catalog.ColumnID) side {
	s := side{table: schema.Table(id), schema: schema.SchemaOf(schema.Table(id))}
	s.name = parser.QuoteIdentifier(s.schema.Name) + "." + parser.QuoteIdentifier(s.table.Name)
	for _, column := range columns {
		s.columns = append(s.columns, parser.QuoteIdentifier(s.table.Column(column).Name))
	}
	return s
}

// equate sets the columns equal to parameters, the first of which follows the skipped ones.
func (s side) equate(separator string, skipped int) string {
	terms := make([]string, len(s.columns))
	for i, column := range s.columns {
		terms[i] = column + " = $" + strconv.Itoa(skipped+i+1)
	}
	return strings.Join(terms, separator)
}

func (s side) where() string { return " WHERE " + s.equate(" AND ", 0) }

// find returns the query that finds and locks some of the rows with a key.
func (s side) find(limit int) string {
	return "SELECT FROM " + s.name + s.where() + " LIMIT " + strconv.Itoa(limit) + " FOR KEY SHARE"
}

func (s side) describe(h routine.Host, key routine.Params) string {
	values := make([]string, len(key.Values))
	for i, v := range key.Values {
		values[i] = key.Types[i].Text(h.Env().Format, v)
	}
	return "Key (" + strings.Join(s.columns, ", ") + ")=(" + strings.Join(values, ", ") + ")"
}

// blame fills in the fields by which clients tell which constraint failed.
func (s side) blame(constraint string, err *pgerr.Error) error {
	err.Schema, err.Table, err.Constraint = s.schema.Name, s.table.Name, constraint
	return err
}
