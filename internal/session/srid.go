package session

import (
	"cmp"
	"io"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/copydata"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// The rows that GIS tools and dumps add to spatial_ref_sys are kept in the schema, so INSERT and COPY are commands there.

func (s *Session) isSpatialRefSys(n *pg.RangeVar) bool {
	return n.GetRelname() == pgcatalog.SpatialRefSys.Name && pgcatalog.Find(s.path(), n.Schemaname, n.Relname) == pgcatalog.SpatialRefSys
}

// referenceColumns returns the columns of spatial_ref_sys that are named, or else all.
func referenceColumns(names []string) (columns []copydata.Column, _ error) {
	for _, f := range pgcatalog.SpatialRefSys.Columns {
		columns = append(columns, copydata.Column{Name: f.Name, Type: f.Type, Modifier: types.NoModifier, Default: func() (types.Value, error) { return types.Null, nil }})
	}
	named := make([]copydata.Column, len(names))
	for i, name := range names {
		position := slices.IndexFunc(columns, func(c copydata.Column) bool { return c.Name == name })
		if position < 0 {
			return nil, pgerr.New(pgerr.UndefinedColumn, "column \"%s\" of relation \"spatial_ref_sys\" does not exist", name)
		}
		named[i] = columns[position]
	}
	if len(named) == 0 {
		return columns, nil
	}
	return named, nil
}

func (s *Session) copyReferenceSystems(n *pg.CopyStmt) (int64, error) {
	columns, err := referenceColumns(binder.Names(n.Attlist))
	if err != nil {
		return 0, err
	}
	if n.WhereClause != nil {
		return 0, pgerr.Unsupported("COPY into spatial_ref_sys with WHERE")
	}
	layout, err := s.copyLayout(n, columns)
	if err != nil {
		return 0, err
	}
	data, err := s.client.CopyIn(layout.Binary, len(columns))
	if err != nil {
		return 0, err
	}
	rows, reader := &rowList{}, copydata.NewReader(layout, &s.format, data)
	for row := make(types.Row, len(columns)); ; {
		more, err := reader.Read(row)
		if more && err == nil {
			err = s.keep(rows, row)
		}
		if err != nil {
			return 0, err
		}
		if !more {
			break
		}
	}
	if _, err := io.Copy(io.Discard, data); err != nil || len(rows.rows) == 0 {
		return 0, err
	}
	return s.addReferenceSystems(columns, rows.rows, false)
}

func (s *Session) insertReferenceSystems(n *pg.InsertStmt, p *Portal) (int64, error) {
	if n.WithClause != nil || n.SelectStmt == nil || len(n.ReturningList) > 0 || n.OnConflictClause.GetAction() == pg.OnConflictAction_ONCONFLICT_UPDATE {
		return 0, pgerr.Unsupported("this form of INSERT into spatial_ref_sys")
	}
	names := make([]string, len(n.Cols))
	for i, column := range n.Cols {
		names[i] = column.GetResTarget().Name
	}
	columns, err := referenceColumns(names)
	if err != nil {
		return 0, err
	}
	cached, err := s.planOnce(n.SelectStmt, p.prepared.Params)
	if err != nil {
		return 0, err
	}
	results := cached.statement.Results
	if len(results) > len(columns) || len(results) < len(names) {
		return 0, pgerr.New(pgerr.SyntaxError, "INSERT has %d expressions for %d target columns", len(results), len(columns))
	}
	e, err := s.execute(cached, p.params)
	if err != nil {
		return 0, err
	}
	defer e.close()
	rows := &rowList{}
	if err := each(e, func(row types.Row) error { return s.keep(rows, row) }); err != nil {
		return 0, err
	}
	for i, result := range results {
		columns[i].Type = result.Type
	}
	return s.addReferenceSystems(columns, rows.rows, n.OnConflictClause != nil)
}

func (s *Session) addReferenceSystems(columns []copydata.Column, rows []types.Row, skipTaken bool) (int64, error) {
	if err := s.checkWritable("INSERT"); err != nil {
		return 0, err
	}
	systems := make([]catalog.ReferenceSystem, len(rows))
	for i, row := range rows {
		texts := map[string]string{"srid": "0", "auth_srid": "0"}
		for j, v := range row {
			if !v.IsNull() {
				texts[columns[j].Name] = columns[j].Type.Text(&s.format, v)
			}
		}
		srid, err := types.Int4.Parse(nil, texts["srid"])
		code, codeErr := types.Int4.Parse(nil, texts["auth_srid"])
		if err = cmp.Or(err, codeErr); err != nil {
			return 0, err
		}
		systems[i] = catalog.ReferenceSystem{
			SRID: int(srid.Int()), Authority: texts["auth_name"], AuthoritySRID: int(code.Int()), WKT: texts["srtext"], Proj4: texts["proj4text"],
		}
	}
	s.ranDDL = true
	return s.ddlContext(&Portal{}).AddReferenceSystems(systems, skipTaken)
}
