package replica

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

const refreshHint = "ALTER SUBSCRIPTION ... REFRESH PUBLICATION brings the list of tables up to date, and copies those that are missing."

// refresh makes the subscription's tables those that are published now, and creates the ones that are missing.
func (s statement) refresh(remote *publisher, copyData bool) error {
	unknown, err := remote.unknown(s.Env.Context, s.def.Publications)
	if err != nil {
		return err
	}
	for _, publication := range unknown {
		s.Host.Notice("WARNING", pgerr.New(pgerr.UndefinedObject, "publication \"%s\" does not exist on the publisher", publication))
	}
	tables, err := remote.tables(s.Env.Context, s.def.Publications)
	if err != nil {
		return err
	}
	before := s.def.Tables
	s.def.Tables = nil
	for _, t := range tables {
		table, err := s.needTable(remote, t)
		if err != nil {
			return err
		}
		f := catalog.Followed{Table: table.ID, Pending: copyData}
		if i := slices.IndexFunc(before, func(old catalog.Followed) bool { return old.Table == table.ID }); i >= 0 {
			f = before[i]
		}
		f.Schema, f.Name, f.RemoteOID = t.schema, t.object, t.oid
		s.def.Tables = append(s.def.Tables, f)
	}
	return nil
}

func (s statement) needTable(remote *publisher, t published) (*catalog.Table, error) {
	if findTable(s, t.name) == nil {
		if err := s.createTable(remote, t); err != nil {
			return nil, err
		}
		s.notice("created table %s", t.name)
	}
	table := findTable(s, t.name)
	if table.Query != "" {
		return nil, pgerr.New(pgerr.WrongObjectType, "cannot use relation \"%s\" as logical replication target", t.name).WithDetail("It is a view.")
	}
	return table, nil
}

// createTable does without the generated columns if it cannot compute them. They hold nothing that the others lack.
func (s statement) createTable(remote *publisher, t published) error {
	columns, err := remote.columns(s.Env.Context, t)
	if err != nil {
		return err
	}
	m := mirror{remote, s}
	failure := s.Host.Attempt(func() error { return m.createTable(s.Env.Context, t, columns) })
	sent := slices.DeleteFunc(slices.Clone(columns), func(c remoteColumn) bool { return c.generated != "" })
	if failure == nil || len(sent) == len(columns) || isTransient(failure) {
		return failure
	}
	if err := m.createTable(s.Env.Context, t, sent); err != nil {
		return err
	}
	s.Host.Notice("WARNING", pgerr.New(pgerr.Warning, "table %s lacks its generated columns: %v", t.name, failure))
	return nil
}
