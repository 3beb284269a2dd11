package catalog

import (
	"slices"

	"github.com/cgsql/cgsql/internal/types"
)

// An ID names an object, or the storage of one, for ever. SQL sees it as the OID.
type ID uint32

// An Object is a *Database, *Schema, *Extension, *Table, *Index or *Sequence.
// It never changes once it is in a Snapshot: a change is a changed copy.
type Object interface {
	Head() *Header
	kind() kind
}

// A Header is what every object has.
type Header struct {
	ID ID
	// Parent is the database of a schema or extension, the schema of a
	// relation, and 0 for a database.
	Parent  ID
	Name    string
	Comment string `json:",omitempty"`
}

// Head returns h, for the objects that embed it.
func (h *Header) Head() *Header { return h }

// A Database holds schemas and extensions.
type Database struct{ Header }

// A Schema holds relations: tables, indexes and sequences.
type Schema struct{ Header }

// An Extension records that CREATE EXTENSION was run. What it offers is built in.
type Extension struct {
	Header
	Version string
}

// A Table is a table or a view. Its expressions are held as SQL text.
type Table struct {
	Header
	// Storage is where the rows are, and 0 for a view. TRUNCATE gives a table a new one.
	Storage      ID
	Columns      []Column
	NextColumnID ColumnID
	Checks       []Check `json:",omitempty"`

	Query string `json:",omitempty"` // a view's definition
	Uses  []ID   `json:",omitempty"` // the relations that Query names
	// SearchPath is the one under which Query was written, and is read.
	SearchPath []string `json:",omitempty"`
}

// IsView reports whether t is a view.
func (t *Table) IsView() bool { return t.Storage == 0 }

// RowType returns a new description of the type of t's rows. Its OID is t's
// own, and that of its array type is the same with the top bit set.
func (t *Table) RowType() *types.Type {
	fields := make([]types.Field, len(t.Columns))
	for i, c := range t.Columns {
		fields[i] = types.Field{Name: c.Name, Type: c.DataType()}
	}
	return types.NewComposite(uint32(t.ID), uint32(t.ID)|1<<31, t.Name, fields)
}

// Position returns the place in t.Columns of the column with that ID, or -1.
func (t *Table) Position(id ColumnID) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return c.ID == id })
}

// Find returns the place in t.Columns of the column with that name, or -1.
func (t *Table) Find(name string) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name })
}

// A ColumnID names a column within its table. It starts at 1 and is never reused.
type ColumnID uint16

// A Column is one column of a table.
type Column struct {
	ID   ColumnID
	Name string
	Type
	NotNull bool   `json:",omitempty"`
	Default string `json:",omitempty"`
	// Generated says what Default is for.
	Generated Generation `json:",omitempty"`
	// Missing is the value, in its type's storage format, that the column has
	// in rows written before it was added. Nil means NULL.
	Missing []byte `json:",omitzero"`
	Comment string `json:",omitempty"`
}

// A Generation is the way in which a column's value is made for it.
type Generation string

// The generations. With none, a column's default is an ordinary one.
const (
	IdentityAlways    Generation = "always"
	IdentityByDefault Generation = "by default"
	Stored            Generation = "stored"
)

// A Type is a data type and its modifier.
type Type struct {
	TypeOID  uint32
	Modifier int32
}

// DataType returns the type that t names.
func (t Type) DataType() *types.Type { return types.ByOID(t.TypeOID) }

// A Check is a CHECK constraint.
type Check struct{ Name, Expr string }

// An Index is an index on a table, and the constraint that it enforces, if any.
type Index struct {
	Header
	Table   ID
	Storage ID // REINDEX and TRUNCATE give an index a new one
	Method  Method
	// Keys are a cubegraph index's vector and then its axes, or an ordered index's sort keys.
	Keys      []Key
	Predicate string `json:",omitempty"`

	Unique           bool       `json:",omitempty"`
	NullsNotDistinct bool       `json:",omitempty"`
	Constraint       Constraint `json:",omitempty"`

	Metric Metric `json:",omitempty"` // of a cubegraph index
}

// A Method is a kind of index.
type Method string

// The methods.
const (
	Ordered   Method = "btree"
	CubeGraph Method = "cubegraph"
)

// A Constraint is the kind of constraint that an index was made for.
type Constraint string

// The constraints that have an index.
const (
	PrimaryKey Constraint = "primary key"
	UniqueKey  Constraint = "unique"
)

// A Metric is the distance that a cubegraph index orders by.
type Metric string

// The metrics, named as in pgvector's operator classes.
const (
	L2           Metric = "l2"
	Cosine       Metric = "cosine"
	InnerProduct Metric = "ip"
	L1           Metric = "l1"
)

// A Key is one column or expression of an index.
type Key struct {
	Column ColumnID `json:",omitempty"` // 0 for an expression
	Expr   string   `json:",omitempty"`
	// Type is the key's type. A vector's modifier is its number of dimensions.
	Type
	Descending bool `json:",omitempty"`
	NullsFirst bool `json:",omitempty"`
}

// A Sequence is the definition of a counter. The engine keeps its value.
type Sequence struct {
	Header
	TypeOID                    uint32
	Start, Increment, Min, Max int64
	Cycle                      bool `json:",omitempty"`
	// OwnerTable and OwnerColumn, if set, name the column that it is dropped with.
	OwnerTable  ID       `json:",omitempty"`
	OwnerColumn ColumnID `json:",omitempty"`
}
