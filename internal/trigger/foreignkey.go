package trigger

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
)

// A link is a foreign key in one version of the schema.
type link struct {
	*catalog.ForeignKey
	schema           *catalog.Snapshot
	from, to         side
	findFrom, findTo string
}

func newLink(schema *catalog.Snapshot, key *catalog.ForeignKey) *link {
	l := &link{ForeignKey: key, schema: schema, from: newSide(schema, key.Parent, key.Columns), to: newSide(schema, key.Target, key.TargetColumns)}
	l.findFrom, l.findTo = l.from.find(1), l.to.find(1)
	return l
}

func (r *rule) linkIn(schema *catalog.Snapshot) *link {
	if r.link == nil || r.link.schema != schema {
		r.link = newLink(schema, schema.Object(r.constraint).(*catalog.ForeignKey))
	}
	return r.link
}

// checkNulls checks a key that has a NULL, and so refers to nothing.
func (l *link) checkNulls(key types.Row) error {
	if l.MatchFull && slices.ContainsFunc(key, func(v types.Value) bool { return !v.IsNull() }) {
		return l.errRefers("MATCH FULL does not allow mixing of null and nonnull key values.")
	}
	return nil
}

func (l *link) errRefers(detail string) error {
	return l.from.blame(l.Name, pgerr.New(pgerr.ForeignKeyViolation,
		"insert or update on table \"%s\" violates foreign key constraint \"%s\"", l.from.table.Name, l.Name).WithDetail("%s", detail))
}

func (l *link) errAbsent(h routine.Host, key routine.Params) error {
	return l.errRefers(fmt.Sprintf("%s is not present in table \"%s\".", l.from.describe(h, key), l.to.table.Name))
}

func (l *link) errReferred(h routine.Host, key routine.Params) error {
	return l.from.blame(l.Name, pgerr.New(pgerr.ForeignKeyViolation,
		"update or delete on table \"%s\" violates foreign key constraint \"%s\" on table \"%s\"", l.to.table.Name, l.Name, l.from.table.Name).
		WithDetail("%s is still referenced from table \"%s\".", l.to.describe(h, key), l.from.table.Name))
}

func (q *Queue) enforceForeignKey(l *link, e event) error {
	key, action := routine.Params{Types: e.rule.types, Values: e.key}, catalog.NoAction
	if e.rule.role == referred {
		if action = l.OnUpdate; e.newKey == nil {
			action = l.OnDelete
		}
	}
	switch action {
	case catalog.NoAction:
		if q.postpone(e, l.ID, l.Deferral) {
			return nil
		}
	case catalog.Cascade, catalog.SetNull, catalog.SetDefault:
		both := routine.Params{Types: slices.Concat(key.Types, key.Types[:len(e.newKey)]), Values: slices.Concat(e.key, e.newKey)}
		// A default may be the very key that has gone.
		if _, err := q.run(l.follow(action, e.newKey == nil), both); err != nil || action != catalog.SetDefault {
			return err
		}
	}
	// Whatever has happened since, the constraint is broken just if rows refer to the key and none has it.
	if action != catalog.Restrict {
		if holders, err := q.run(l.findTo, key); holders > 0 || err != nil {
			return err
		}
	}
	switch referrers, err := q.run(l.findFrom, key); {
	case referrers == 0:
		return err
	case e.rule.role == refers:
		return l.errAbsent(q.host, key)
	}
	return l.errReferred(q.host, key)
}

// follow returns the statement that carries out an action. Its parameters are the old key, and then any new one.
func (l *link) follow(action catalog.Action, deleted bool) string {
	var assignments string
	switch columns := l.from.columns; {
	case action == catalog.Cascade && deleted:
		return "DELETE FROM " + l.from.name + l.from.where()
	case action == catalog.Cascade:
		assignments = l.from.equate(", ", len(columns))
	default:
		if deleted && l.DeleteSets != nil {
			columns = newSide(l.schema, l.Parent, l.DeleteSets).columns
		}
		value := map[catalog.Action]string{catalog.SetNull: " = NULL", catalog.SetDefault: " = DEFAULT"}[action]
		assignments = strings.Join(columns, value+", ") + value
	}
	return "UPDATE " + l.from.name + " SET " + assignments + l.from.where()
}

// ValidateForeignKey checks the rows that a table has already.
func ValidateForeignKey(h routine.Host, key *catalog.ForeignKey) error {
	l := newLink(h.Names().Path.Snapshot, key)
	matches := make([]string, len(key.Columns))
	for i := range matches {
		matches[i] = "t." + l.to.columns[i] + " = f." + l.from.columns[i]
	}
	columns := "f." + strings.Join(l.from.columns, ", f.")
	refers := "ROW(" + columns + ") IS NOT NULL"
	if key.MatchFull {
		refers = "NOT ROW(" + columns + ") IS NULL"
	}
	sql := fmt.Sprintf("SELECT %s FROM %s f WHERE %s AND NOT EXISTS (SELECT FROM %s t WHERE %s)", columns, l.from.name, refers, l.to.name, strings.Join(matches, " AND "))
	return refuseAny(h, sql, func(key routine.Params) error {
		if slices.ContainsFunc(key.Values, types.Value.IsNull) {
			return l.checkNulls(key.Values)
		}
		return l.errAbsent(h, key)
	})
}
