package catalog

import (
	"cmp"
	"reflect"
	"slices"
)

// An ID names an object, or the storage of one, for ever. SQL sees it as the OID.
type ID uint32

// An Object is a *Database, *Schema, *Extension, *Table, *Index, *Sequence,
// *Enum, *Domain, *Composite, *Function, *Subscription, *ForeignKey, *Trigger, *EventTrigger, *Role or *DefaultPrivileges.
// It never changes once it is in a Snapshot: a change is a changed copy.
type Object interface {
	Head() *Header
	kind() kind
}

// A Header is what every object has.
type Header struct {
	ID ID
	// Parent is the database of a schema, extension, event trigger or subscription, the table of a
	// foreign key or trigger, 0 for a database or role, and the schema of anything else.
	Parent  ID
	Name    string
	Comment string `json:",omitempty"`
	// Owner and ACL are unset if they are the default ones. See [Snapshot.OwnerOf] and [Snapshot.ACLOf].
	Owner ID  `json:",omitempty"`
	ACL   ACL `json:",omitzero"`
}

// Head returns h, for the objects that embed it.
func (h *Header) Head() *Header { return h }

// A Database holds schemas and extensions.
type Database struct {
	Header
	MaxSessions *int      `json:",omitempty"` // its CONNECTION LIMIT, if it has one
	Settings    []Setting `json:",omitempty"`
}

// A Schema holds relations (tables, indexes and sequences), types and functions.
type Schema struct {
	Header
	Temporary bool `json:",omitempty"` // it is one session's, and ends with it
}

// A Ref names an object, or one column of it.
//
// Objects hold SQL as text, in which names have their schemas and stars are
// spelled out. Beside each text, Uses lists what it names. A rename rewrites the text.
type Ref struct {
	Object ID
	Column ColumnID `json:",omitempty"`
}

// An Extension records that CREATE EXTENSION was run. What it offers is built in.
type Extension struct {
	Header
	Version string
	Schema  ID                `json:",omitempty"` // where it was asked to be, if not in public. Its objects are found in both.
	Systems []ReferenceSystem `json:",omitempty"` // those that users have added to PostGIS's spatial_ref_sys
}

// A ReferenceSystem is a row of spatial_ref_sys. An empty or zero field is NULL.
type ReferenceSystem struct {
	SRID          int
	Authority     string
	AuthoritySRID int
	WKT, Proj4    string
}

// A Table is a table, a view, or a materialized view, which has both Storage and a Query.
type Table struct {
	Header
	// Storage is where the rows are, and 0 for a view. TRUNCATE gives a table a new one.
	Storage      ID
	Columns      []Column
	NextColumnID ColumnID
	Checks       []Check `json:",omitempty"`

	Query       string `json:",omitempty"` // a view's definition
	Uses        []Ref  `json:",omitempty"`
	Unpopulated bool   `json:",omitempty"` // a materialized view that waits for REFRESH
	// A view reads with its owner's privileges, unless SecurityInvoker is set. A
	// SecurityBarrier keeps a statement's conditions from seeing the rows that the view hides.
	SecurityInvoker bool `json:",omitempty"`
	SecurityBarrier bool `json:",omitempty"`
	// CheckOption, "local" or "cascaded", makes a view refuse a row that it would not show.
	CheckOption string `json:",omitempty"`

	// Options, each name=value, and Unlogged are storage hints. They are kept only to be shown.
	Options  []string `json:",omitempty"`
	Unlogged bool     `json:",omitempty"`

	OnCommit OnCommit `json:",omitempty"`
	// IgnoresForeignKeys is set by DISABLE TRIGGER ALL: writes to the table neither check nor cascade.
	IgnoresForeignKeys bool `json:",omitempty"`
}

// OnCommit is what the end of each transaction does to a temporary table.
type OnCommit string

// The choices. With none, the table and its rows stay.
const (
	DeleteRows OnCommit = "delete rows"
	DropTable  OnCommit = "drop"
)

// IsMaterialized reports whether t is a materialized view.
func (t *Table) IsMaterialized() bool { return t.Storage != 0 && t.Query != "" }

// IsView reports whether t is a view.
func (t *Table) IsView() bool { return t.Storage == 0 }

// Position returns the place in t.Columns of the column with that ID, or -1.
func (t *Table) Position(id ColumnID) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return c.ID == id })
}

// Column returns the column with that ID, which t must have.
func (t *Table) Column(id ColumnID) *Column { return &t.Columns[t.Position(id)] }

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
	Uses    []Ref  `json:",omitempty"` // what Default names
	// Generated says what Default is for.
	Generated Generation `json:",omitempty"`
	// Missing is the value, in its type's storage format, that the column has
	// in rows written before it was added. Nil means NULL.
	Missing []byte `json:",omitzero"`
	// Collation is the one that the column was declared with. All of them compare bytes.
	Collation string `json:",omitempty"`
	ACL       ACL    `json:",omitempty"` // the grants on this column alone
	Comment   string `json:",omitempty"`
}

// A Generation is the way in which a column's value is made for it.
type Generation string

// The generations. With none, a column's default is an ordinary one.
const (
	IdentityAlways    Generation = "always"
	IdentityByDefault Generation = "by default"
	Stored            Generation = "stored"
)

// An Index is an index on a table, and the constraint that it enforces, if any.
type Index struct {
	Header
	Table   ID
	Storage ID // REINDEX and TRUNCATE give an index a new one
	Method  Method
	// Keys are a cubegraph index's vector and then its axes, or an ordered index's sort keys.
	Keys      []Key
	Included  []ColumnID `json:",omitempty"` // those of INCLUDE; some may have been dropped
	Tagged    []ColumnID `json:",omitempty"` // those that a cubegraph index keeps beside its rows, as of its build
	Predicate string     `json:",omitempty"`
	Uses      []Ref      `json:",omitempty"` // what the keys' expressions and Predicate name

	Unique           bool       `json:",omitempty"`
	NullsNotDistinct bool       `json:",omitempty"`
	Constraint       Constraint `json:",omitempty"`
	// ConstraintComment is the comment on the constraint, which has the index's name.
	ConstraintComment string `json:",omitempty"`
	// With a Deferral, the engine admits duplicates, and its caller looks for them later.
	Deferral Deferral `json:",omitempty"`

	Metric Metric `json:",omitempty"` // of a cubegraph index

	// Using and Options, each name=value, are as the statement gave them. A constraint's index has neither.
	Using   string   `json:",omitempty"`
	Options []string `json:",omitempty"`
}

// Columns returns the column of each key, or 0 for an expression.
func (x *Index) Columns() []ColumnID {
	columns := make([]ColumnID, len(x.Keys))
	for i, key := range x.Keys {
		columns[i] = key.Column
	}
	return columns
}

// A Method is a kind of index.
type Method string

// The methods.
const (
	Ordered   Method = "btree"
	CubeGraph Method = "cubegraph"
	Spatial   Method = "spatial" // ordered by the quadtree cell of its one key
	Inert     Method = "inert"   // it holds nothing, and serves no query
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
	Class      string `json:",omitempty"` // the operator class, if the statement named one
	Descending bool   `json:",omitempty"`
	NullsFirst bool   `json:",omitempty"`
}

// A Sequence is the definition of a counter. The engine keeps its value.
type Sequence struct {
	Header
	Storage                    ID `json:",omitempty"` // a restart gives it a new one, so that a rollback finds the old value
	TypeOID                    uint32
	Start, Increment, Min, Max int64
	Cycle                      bool  `json:",omitempty"`
	Cache                      int64 `json:",omitempty"` // a hint, kept only to be shown
	// OwnerTable and OwnerColumn, if set, name the column that it is dropped with.
	OwnerTable  ID       `json:",omitempty"`
	OwnerColumn ColumnID `json:",omitempty"`
}

// Counter returns the ID under which the engine keeps the sequence's value.
func (s *Sequence) Counter() ID { return cmp.Or(s.Storage, s.ID) }

// Copy returns a copy of object to be changed. Its columns, checks, keys, labels, parameters, publications and tables are its own.
func Copy[T Object](object T) T {
	clone := reflect.New(reflect.TypeOf(object).Elem())
	clone.Elem().Set(reflect.ValueOf(object).Elem())
	switch o := clone.Interface().(type) {
	case *Table:
		o.Columns, o.Checks = slices.Clone(o.Columns), slices.Clone(o.Checks)
	case *Index:
		o.Keys = slices.Clone(o.Keys)
	case *Enum:
		o.Labels = slices.Clone(o.Labels)
	case *Domain:
		o.Checks = slices.Clone(o.Checks)
	case *Composite:
		o.Columns = slices.Clone(o.Columns)
	case *Function:
		o.Params = slices.Clone(o.Params)
	case *Subscription:
		o.Publications, o.Tables = slices.Clone(o.Publications), slices.Clone(o.Tables)
	}
	return clone.Interface().(T)
}
