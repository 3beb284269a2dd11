package catalog

import "slices"

// A Function is a function or procedure that a user has defined. Several in a schema may share a name.
type Function struct {
	Header
	Procedure bool `json:",omitempty"` // only CALL runs it
	Params    []Param
	// Result is record if there are several outputs.
	Result   Type
	Set      bool `json:",omitempty"` // it returns any number of rows
	Language Language
	// Body is the source. Its names are looked up when it runs.
	Body            string
	Volatility      Volatility
	Strict          bool        `json:",omitempty"`
	SecurityDefiner bool        `json:",omitempty"`
	Settings        [][2]string `json:",omitempty"` // the names and values in force while it runs
	Uses            []Ref       `json:",omitempty"` // what the parameters' defaults name
	// Hints holds the values of COST, ROWS, PARALLEL and LEAKPROOF by those words in lower case. They are kept only to be shown.
	Hints map[string]string `json:",omitempty"`
}

// A Language is what a function is written in.
type Language string

// The languages.
const (
	SQL     Language = "sql"
	PLpgSQL Language = "plpgsql"
)

// A Volatility is what a function declares its result to depend on.
type Volatility string

// The volatilities.
const (
	Immutable Volatility = "immutable"
	Stable    Volatility = "stable"
	Volatile  Volatility = "volatile"
)

// A Param is an input or output of a function.
type Param struct {
	Name string `json:",omitempty"`
	Mode ParamMode
	Type
	Default string `json:",omitempty"`
}

// A ParamMode is the direction of a parameter, as pg_proc.proargmodes has it.
type ParamMode string

// The modes.
const (
	In          ParamMode = "i"
	Out         ParamMode = "o"
	InOut       ParamMode = "b"
	Variadic    ParamMode = "v"
	TableColumn ParamMode = "t"
)

// IsInput reports whether a call gives p a value.
func (p Param) IsInput() bool { return p.Mode != Out && p.Mode != TableColumn }

// IsOutput reports whether p is a part of the result.
func (p Param) IsOutput() bool { return p.Mode != In && p.Mode != Variadic }

// Inputs returns the parameters that a call gives.
func (f *Function) Inputs() []Param {
	return slices.DeleteFunc(slices.Clone(f.Params), func(p Param) bool { return !p.IsInput() })
}

// Outputs returns the parameters that make the result.
func (f *Function) Outputs() []Param {
	return slices.DeleteFunc(slices.Clone(f.Params), func(p Param) bool { return !p.IsOutput() })
}

// A Trigger calls a function when its Parent, a table or view, is written.
type Trigger struct {
	Header
	Function ID
	Args     []string `json:",omitempty"`
	Before   bool     `json:",omitempty"` // or else after
	EachRow  bool     `json:",omitempty"` // or else once for a statement
	Events   []Event
	Columns  []ColumnID `json:",omitempty"` // those of UPDATE OF
	When     string     `json:",omitempty"`
	Uses     []Ref      `json:",omitempty"` // what When names
	Disabled bool       `json:",omitempty"`
	// A trigger fires only outside a replica's session, unless one of these is set.
	OnlyInReplica bool `json:",omitempty"`
	Always        bool `json:",omitempty"`

	Instead bool `json:",omitempty"` // it takes the place of a change to a view's row
	// OldTable and NewTable are the names under which its function can read all the rows that the statement changed.
	OldTable   string   `json:",omitempty"`
	NewTable   string   `json:",omitempty"`
	Constraint bool     `json:",omitempty"`
	Deferral   Deferral `json:",omitempty"`
}

// Timing returns BEFORE, AFTER or INSTEAD OF.
func (t *Trigger) Timing() string {
	switch {
	case t.Instead:
		return "INSTEAD OF"
	case t.Before:
		return "BEFORE"
	}
	return "AFTER"
}

// FiresIn reports whether t is enabled for a session.
func (t *Trigger) FiresIn(replica bool) bool {
	return !t.Disabled && (t.Always || t.OnlyInReplica == replica)
}

// An EventTrigger calls a function after each statement that drops objects from its Parent, a database.
type EventTrigger struct {
	Header
	Function ID
	Disabled bool `json:",omitempty"`
}

// An Event is a kind of write.
type Event string

// The events.
const (
	OnInsert   Event = "INSERT"
	OnUpdate   Event = "UPDATE"
	OnDelete   Event = "DELETE"
	OnTruncate Event = "TRUNCATE"
)
