package catalog

// A Check is a CHECK constraint.
type Check struct {
	ID         ID `json:",omitempty"`
	Name, Expr string
	Uses       []Ref  `json:",omitempty"`
	NotValid   bool   `json:",omitempty"` // older rows may break it
	Comment    string `json:",omitempty"`
}

// A Constraint is the kind of constraint that an index was made for.
type Constraint string

// The constraints that have an index.
const (
	PrimaryKey Constraint = "primary key"
	UniqueKey  Constraint = "unique"
)

// A Deferral says when a deferrable constraint is checked, unless SET CONSTRAINTS
// says otherwise. It is empty for one that is not deferrable.
type Deferral string

// The deferrals.
const (
	InitiallyImmediate Deferral = "immediate"
	InitiallyDeferred  Deferral = "deferred"
)

// A ForeignKey makes some columns of its Parent, a table, refer to a key of another.
type ForeignKey struct {
	Header
	Columns []ColumnID

	Target        ID
	TargetColumns []ColumnID
	TargetIndex   ID // the unique index on TargetColumns

	OnUpdate, OnDelete Action
	DeleteSets         []ColumnID `json:",omitempty"` // those that OnDelete sets, if not all of Columns
	MatchFull          bool       `json:",omitempty"`
	Deferral           Deferral   `json:",omitempty"`
	NotValid           bool       `json:",omitempty"` // older rows may break it
}

// An Action is what happens to the rows that refer to a key when it goes, as pg_constraint has it.
type Action string

// The actions.
const (
	NoAction   Action = "a"
	Restrict   Action = "r"
	Cascade    Action = "c"
	SetNull    Action = "n"
	SetDefault Action = "d"
)
