package plan

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgcatalog"
)

// A TableRow is the columns that hold one row of a table: one for each of the
// table's, in order from First, and then one for the row's id.
type TableRow struct {
	Table *catalog.Table
	First Col
}

// Col returns the column for the table's column at a position.
func (r TableRow) Col(position int) Col { return r.First + Col(position) }

// RowID returns the column for the row's id.
func (r TableRow) RowID() Col { return r.Col(len(r.Table.Columns)) }

// Cols returns all of the row's columns, with its id.
func (r TableRow) Cols() []Col {
	cols := make([]Col, len(r.Table.Columns)+1)
	for i := range cols {
		cols[i] = r.Col(i)
	}
	return cols
}

// Ref returns a reference to the table's column at a position.
func (r TableRow) Ref(position int) *Expr {
	column := r.Table.Columns[position]
	e := NewColumn(r.Col(position), column.DataType())
	e.Modifier, e.Domain = column.Modifier, column.DomainOID
	return e
}

// Scan reads a table. The planner may set one of Range and Nearest.
type Scan struct {
	TableRow
	Alias   string
	Indexes []*Index // those that could serve it
	Range   *Range
	Nearest *Nearest
	Wanted  []int // the positions of the columns that are read
}

// An Index is an index with its keys and predicate bound to a scan's columns.
type Index struct {
	*catalog.Index
	Exprs []*Expr
	Where []*Expr
}

// A Range reads the rows of an ordered index whose first keys equal Prefix,
// and whose next key lies within the bounds or is one of the array In. Of a
// spatial index, it reads the rows that may be in Region. With TID it
// has no index, and reads the row whose ctid that is.
type Range struct {
	TID       *Expr
	Index     *Index
	Prefix    []*Expr
	In        *Expr
	Low, High Bound
	Backward  bool
	Region    *Region
}

// A Bound is one end of a range. Without a Value there is no end.
type Bound struct {
	Value     *Expr
	Inclusive bool
}

// Nearest reads a cubegraph index: every row in Region, nearly in order of distance from Vector.
type Nearest struct {
	Index    *Index
	Vector   *Expr
	Distance Col
	Expected Quota // the rows that the sort above will ask for
	Ties     bool  // it asks for one more, to see whether they tie
	// Surplus is how many rows the scan may have to yield for each that passes the filter above it.
	Surplus float64
	// NullsFirst and NaNsFirst bring the rows with such a distance before the others.
	NullsFirst, NaNsFirst bool
	Region                *Region
	// Recheck is what Region stands for. It is tested where the index is unsure.
	Recheck []*Expr
	// Wanted is the scan's Wanted, less the columns that only Recheck reads.
	Wanted []int
	Tags   []TagTest
}

// AnyOf is the comparison of = ANY and IN.
const AnyOf = "in"

// A TagTest is a condition on a column that an index keeps beside its rows. It lets a search
// skip rows, and the condition is still tested above.
type TagTest struct {
	Tag           int
	Comparison    string
	Column, Value *Expr
}

// Parts implements Node.
func (n *Scan) Parts() Parts {
	p := Parts{Defines: n.Cols()}
	if r := n.Range; r != nil {
		p.list(r.Prefix)
		p.expr(&r.TID, &r.In, &r.Low.Value, &r.High.Value)
		r.Region.addTo(&p)
	}
	if near := n.Nearest; near != nil {
		p.define(near.Distance)
		p.expr(&near.Vector, &near.Expected.Count, &near.Expected.Offset)
		p.list(near.Recheck)
		for i := range near.Tags {
			p.expr(&near.Tags[i].Value)
		}
		near.Region.addTo(&p)
	}
	return p
}

// VirtualScan reads a table that is computed on demand.
type VirtualScan struct {
	Table *pgcatalog.Table
	Alias string
	Cols  []Col // 0 for one that is not read
	// Keys let the scan skip the rows whose columns at KeyColumns have other values. A Filter above it tests the same.
	Keys       []*Expr
	KeyColumns []int
}

// Parts implements Node.
func (n *VirtualScan) Parts() (p Parts) {
	p.define(n.Cols...)
	return p
}

// Values produces the rows that it lists.
type Values struct {
	Cols []Col
	Rows [][]*Expr
}

// OneRow returns a node with one row and no columns.
func OneRow() *Values { return &Values{Rows: [][]*Expr{nil}} }

// Parts implements Node.
func (n *Values) Parts() (p Parts) {
	p.list(n.Rows...)
	p.define(n.Cols...)
	return p
}

// FunctionScan runs functions side by side, with NULLs for those that end early.
type FunctionScan struct {
	Funcs      []SetFunc
	Ordinality Col // the row's number, if it is wanted
}

// A SetFunc is a call of a set-returning function, or any other expression,
// which is a set of one row. A record fills several columns.
type SetFunc struct {
	Call *Expr
	Cols []Col
	// Spread says that the set's one column is a record whose fields fill Cols.
	Spread bool
}

// Parts implements Node.
func (n *FunctionScan) Parts() (p Parts) {
	for i := range n.Funcs {
		p.expr(&n.Funcs[i].Call)
		p.define(n.Funcs[i].Cols...)
	}
	p.define(n.Ordinality)
	return p
}
