package binder

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// columnRef resolves a name such as a, t.a, s.t.a, t or t.*.
func (b *binder) columnRef(s *scope, ref *pg.ColumnRef) column {
	if e := b.variable(s, ref); e != nil {
		return column{name: symbolOf(ref.Fields), expr: e}
	}
	c := b.findColumn(s, ref)
	b.read(c)
	if b.env.Trace != nil && !isStar(ref.Fields) && c.expr.Op == plan.Column {
		b.traceColumn(s, ref, c)
	}
	return c
}

func (b *binder) findColumn(s *scope, ref *pg.ColumnRef) column {
	names := Names(ref.Fields)
	last := len(names) - 1
	switch {
	case isStar(ref.Fields) && last == 0:
		fail(pgerr.New(pgerr.SyntaxError, "* is not allowed here").At(ref.Location))
	case isStar(ref.Fields):
		return b.wholeRow(b.namedSource(s, names[:last], ref.Location))
	case last > 0:
		src := b.namedSource(s, names[:last], ref.Location)
		if c := src.column(names[last], ref.Location); c != nil {
			return *c
		}
		if call := b.computedField(s, src, ref); call != nil {
			return column{name: names[last], expr: call}
		}
		refuseVersionColumn(names[last], ref.Location, src)
		fail(suggesting(pgerr.New(pgerr.UndefinedColumn, "column %s.%s does not exist", names[last-1], names[last]).At(ref.Location), names[last], src))
	}
	for level := s; level != nil; level = level.outer {
		if c := level.column(names[0], ref.Location); c != nil {
			return *c
		}
	}
	src := s.source("", names[0], ref.Location)
	if src == nil {
		refuseVersionColumn(names[0], ref.Location, s.sources...)
		fail(suggesting(pgerr.New(pgerr.UndefinedColumn, "column \"%s\" does not exist", names[0]).At(ref.Location), names[0], s.sources...))
	}
	return b.wholeRow(src)
}

// refuseVersionColumn names the system columns that PostgreSQL's tables have and cgsql's lack.
func refuseVersionColumn(name string, location int32, sources ...*source) {
	if slices.Contains([]string{"xmin", "xmax", "cmin", "cmax"}, name) && slices.ContainsFunc(sources, func(src *source) bool { return src.row != nil }) {
		fail(pgerr.Unsupported("the system column %s", name).At(location))
	}
}

// computedField binds t.f as the call f(t), or returns nil if there is no such function. Stored SQL must spell the call out.
func (b *binder) computedField(s *scope, src *source, ref *pg.ColumnRef) *plan.Expr {
	name, last := symbolOf(ref.Fields), len(ref.Fields)-1
	overloads := b.overloads("", name)
	if len(overloads) == 0 || b.env.Trace != nil {
		return nil
	}
	if _, err := b.Call(name, overloads, []*plan.Expr{b.wholeRow(src).expr}, nil); err != nil {
		return nil
	}
	row := pg.MakeColumnRefNode(append(slices.Clone(ref.Fields[:last]), pg.MakeAStarNode()), ref.Location)
	return b.call(s, &pg.FuncCall{Funcname: ref.Fields[last:], Args: []*pg.Node{row}, Location: ref.Location})
}

// suggesting adds a hint to err if one column of the sources is spelled more like name than any other.
func suggesting(err *pgerr.Error, name string, sources ...*source) *pgerr.Error {
	const mostEdits = 3
	least, nearest := min(mostEdits, len(name)/2), []string(nil)
	for _, src := range sources {
		for _, c := range src.columns {
			if edits := editDistance(name, c.name); edits < least && src.name != "" {
				least, nearest = edits, []string{src.name + "." + c.name}
			} else if edits == least && src.name != "" {
				nearest = append(nearest, src.name+"."+c.name)
			}
		}
	}
	if len(nearest) == 0 || len(nearest) > 2 {
		return err
	}
	return err.WithHint("Perhaps you meant to reference the column \"%s\".", strings.Join(nearest, "\" or the column \""))
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

func isStar(fields []*pg.Node) bool { return fields[len(fields)-1].GetAStar() != nil }

func (b *binder) namedSource(s *scope, names []string, location int32) *source {
	schema, name := b.splitName(names, location)
	src := s.source(schema, name, location)
	if src == nil {
		fail(pgerr.New(pgerr.UndefinedTable, "missing FROM-clause entry for table \"%s\"", name).At(location))
	}
	return src
}

// splitName takes apart name, schema.name or database.schema.name.
func (b *binder) splitName(names []string, location int32) (schema, name string) {
	switch len(names) {
	case 1:
		return "", names[0]
	case 2:
		if err := b.env.Path.CheckUsage(names[0]); err != nil {
			fail(pgerr.From(err).At(location))
		}
		return names[0], names[1]
	case 3:
		if database := b.env.Path.Database(names[0]); database == nil || database.ID != b.env.Path.DatabaseID {
			fail(pgerr.New(pgerr.FeatureNotSupported, "cross-database references are not implemented: %s", strings.Join(names, ".")).At(location))
		}
		return b.splitName(names[1:], location)
	}
	fail(pgerr.New(pgerr.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(names, ".")).At(location))
	return "", ""
}

// expandStar returns the columns of * or t.*.
func (b *binder) expandStar(s *scope, ref *pg.ColumnRef) []column {
	if record := b.variable(s, ref); record != nil {
		return fieldsOf(record)
	}
	if len(ref.Fields) > 1 {
		return b.namedSource(s, Names(ref.Fields[:len(ref.Fields)-1]), ref.Location).columns
	}
	if len(s.sources) == 0 {
		fail(pgerr.New(pgerr.SyntaxError, "SELECT * with no tables specified is not valid").At(ref.Location))
	}
	return visibleColumns(s.sources)
}

// wholeRow returns a source's columns as one record, which is NULL where an outer join found no row.
func (b *binder) wholeRow(src *source) column {
	if src.scalar != nil {
		return column{name: src.name, expr: src.scalar}
	}
	b.read(src.columns...)
	row := makeRow(src.columns)
	if src.row != nil {
		row = plan.New(plan.MakeRow, b.env.Path.Type(uint32(src.row.Table.ID)), row.Args...)
	}
	if !src.nullable {
		return column{name: src.name, expr: row}
	}
	missing := allNull(row.Args)
	if src.row != nil {
		missing = plan.NewIsNull(rowID(*src.row))
	} else if p := src.project; p != nil {
		present := b.newColumn(src.name, "*", plan.NewBool(true))
		p.Cols, p.Exprs, missing = append(p.Cols, present.Col), append(p.Exprs, plan.NewBool(true)), plan.NewIsNull(present)
	}
	guarded := plan.New(plan.Case, row.Type, missing, ofType(row.Type), row)
	guarded.Fields = row.Fields
	return column{name: src.name, expr: guarded}
}

func rowID(row plan.TableRow) *plan.Expr { return plan.NewColumn(row.RowID(), types.TID.Type) }

func systemColumn(row plan.TableRow, name string) *column {
	switch name {
	case "ctid":
		return &column{name: name, expr: rowID(row)}
	case "tableoid":
		return &column{name: name, expr: plan.NewConst(types.OID.Type, types.NewInt(int64(row.Table.ID)))}
	}
	return nil
}

// Variables are names for a statement's parameters.
type Variables struct {
	List []Variable // a later one hides an earlier one
	// Conflict says what a name means if it is both a column and a variable.
	Conflict Conflict
}

// A Variable is a name for a parameter, which Label may qualify.
type Variable struct {
	Label, Name string
	Param       int // from 0
}

// A Conflict is a way to settle a name that is both a column and a variable.
type Conflict int

// The ways.
const (
	UseColumn Conflict = iota
	UseVariable
	Refuse
)

// variable returns the variable, or the field of one, that ref means. It returns nil if it means none.
func (b *binder) variable(s *scope, ref *pg.ColumnRef) *plan.Expr {
	if len(b.env.Variables.List) == 0 {
		return nil
	}
	all := Names(ref.Fields)
	for _, v := range slices.Backward(b.env.Variables.List) {
		names := all
		if len(names) > 1 && names[0] == v.Label && names[1] == v.Name {
			names = names[1:]
		}
		if names[0] != v.Name || v.Name == "" || len(names) > 2 {
			continue
		}
		e := b.param(&pg.ParamRef{Number: int32(v.Param + 1)})
		if _, isStored := b.env.Path.Object(e.Declared().Definer()).(*catalog.Composite); isStored && b.env.arguments == nil && !e.Type.HasShapeOf(b.env.Params[v.Param]) {
			fail(pgerr.Unsupported("reading the variable \"%s\" after a change to the attributes of its type", v.Name))
		}
		switch isColumn := b.env.Variables.Conflict != UseVariable && s.hasColumn(all); {
		case len(names) == 2 && !e.Type.IsRecord():
			continue
		case isColumn && b.env.Variables.Conflict == Refuse:
			fail(errAmbiguous(strings.Join(all, "."), ref.Location).WithDetail("It could refer to either a PL/pgSQL variable or a table column."))
		case isColumn:
			return nil
		case len(names) == 2 && e.Fields == nil:
			fail(pgerr.New(pgerr.ObjectNotInPrerequisiteState, "record \"%s\" is not assigned yet", v.Name))
		case len(names) == 2 && !isStar(ref.Fields):
			return selectField(e, names[1])
		}
		return e
	}
	return nil
}

// hasColumn reports whether a name such as a, t.a or t.* means something in a FROM clause.
func (s *scope) hasColumn(names []string) bool {
	if last := len(names) - 1; last > 0 {
		src := s.source("", names[last-1], -1)
		return src != nil && (names[last] == "" || src.column(names[last], -1) != nil)
	}
	for ; s != nil; s = s.outer {
		if s.column(names[0], -1) != nil {
			return true
		}
	}
	return false
}
