// Package settings defines what SET, SHOW and RESET work on.
//
// A [Values] never changes: setting something makes a new one. So a transaction
// undoes its SETs by going back to the Values that it started with. Each
// setting is one entry in definitions.go.
package settings

import (
	"maps"
	"strings"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// Values holds every setting: as text, and in the fields that the server reads.
type Values struct {
	Format      types.Format
	Charset     *types.Charset
	SearchPath  []string
	Application string
	MinLevel    int // the least severe notice that is sent; see Level

	Isolation   string // for new transactions
	ReadOnly    bool   // likewise
	Synchronous bool
	Replica     bool // triggers and foreign keys are switched off

	SessionRole, Role catalog.ID // Role is 0 without a SET ROLE

	StatementTimeout, LockTimeout, IdleInTransactionTimeout time.Duration
	SortMemory, StatementMemory                             int64

	Strategy           cubegraph.Strategy
	CursorRows         int
	effort, hnswEffort int

	text map[string]string // by lower-case name
}

// A Definition describes one setting.
type Definition struct {
	Name, Doc, Default string
	Reported           bool // clients are told of each change
	List               bool // SET takes several values
	Privileged         bool // only a superuser may change it
	// apply checks a value, stores it in v's fields, and returns it as SHOW gives it. It is nil for a fixed setting.
	apply func(v *Values, value string) (string, error)
}

var (
	byName   = map[string]*Definition{}
	defaults = &Values{Format: *types.DefaultFormat(), text: map[string]string{}}
)

func init() {
	Definitions = append(Definitions, pgvectorDefinitions...)
	for i := range Definitions {
		d := &Definitions[i]
		byName[strings.ToLower(d.Name)], defaults.text[strings.ToLower(d.Name)] = d, d.Default
		if d.apply != nil {
			if _, err := d.apply(defaults, d.Default); err != nil {
				panic("settings: the default of " + d.Name + " is invalid")
			}
		}
	}
}

// Defaults returns the settings of a session that has asked for none.
func Defaults() *Values { return defaults }

// Find returns the definition of a setting, or nil for a custom or unknown one.
func Find(name string) *Definition { return byName[strings.ToLower(name)] }

// Get returns a setting's value.
func (v *Values) Get(name string) (string, error) {
	value, ok := v.text[strings.ToLower(name)]
	if !ok {
		return "", errUnknown(name)
	}
	return value, nil
}

func errUnknown(name string) error {
	return pgerr.New(pgerr.UndefinedObject, "unrecognized configuration parameter \"%s\"", name)
}

// With returns the settings with one changed. A name with a dot in it may be a custom one.
func (v *Values) With(name, value string) (*Values, error) {
	next, key := *v, strings.ToLower(name)
	prefix, _, dotted := strings.Cut(key, ".")
	switch d := byName[key]; {
	case d == nil && (!dotted || prefix == "cubegraph" || prefix == "cgsql"):
		return nil, errUnknown(name)
	case d == nil:
	case d.apply == nil:
		return nil, pgerr.New(pgerr.CantChangeRuntimeParam, "parameter \"%s\" cannot be changed", d.Name)
	default:
		shown, err := d.apply(&next, value)
		if err != nil {
			return nil, explain(err, d.Name, value)
		}
		value = shown
	}
	next.text = maps.Clone(v.text)
	next.text[key] = value
	return &next, nil
}

// Reset returns the settings with one as it is in base.
func (v *Values) Reset(name string, base *Values) (*Values, error) {
	return v.With(name, base.text[strings.ToLower(name)])
}

// ResetAll returns base, in which v's roles remain, and its custom settings, but empty.
func (v *Values) ResetAll(base *Values) *Values {
	if v.SessionRole != base.SessionRole || v.Role != base.Role {
		base = base.WithRolesOf(v)
	}
	if len(v.text) == len(base.text) {
		return base
	}
	next := *base
	next.text = maps.Clone(base.text)
	for name := range v.text {
		next.text[name] = base.text[name]
	}
	return &next
}

// An invalid says why a value is refused, for a hint.
type invalid string

func (reason invalid) Error() string { return string(reason) }

func explain(err error, name, value string) error {
	switch err.(type) { //nolint:errorlint // they are never wrapped
	case invalid, Domain:
		return pgerr.New(pgerr.InvalidParameterValue, "invalid value for parameter \"%s\": \"%s\"", name, value).WithHint("%v", err)
	}
	return err
}
