package types

import "github.com/cgsql/cgsql/internal/pgerr"

// The polymorphic types, which stand only in the signatures of functions.
// The binder settles what each stands for at every call.
var (
	Any                = Raw(declarePseudo(2276, "any"))
	AnyElement         = Raw(declarePseudo(2283, "anyelement"))
	AnyNonArray        = Raw(declarePseudo(2776, "anynonarray"))
	AnyEnum            = Raw(declarePseudo(3500, "anyenum"))
	AnyCompatible      = Raw(declarePseudo(5077, "anycompatible"))
	AnyArray           = Of[*Array]{declarePseudo(2277, "anyarray"), getArray, makeArray}
	AnyCompatibleArray = Of[*Array]{declarePseudo(5078, "anycompatiblearray"), getArray, makeArray}
)

// Void is the result of a function that is called for its effect. Its one value is the empty string.
var Void = declareString(&Type{OID: 2278, Name: "void", Category: PseudoCategory, Len: 4})

// Trigger is the result of a function that only a trigger calls.
var Trigger = Raw(declarePseudo(2279, "trigger"))

// EventTrigger is the result of a function that only an event trigger calls.
var EventTrigger = Raw(declarePseudo(3838, "event_trigger"))

// IsTrigger reports whether t is Trigger or EventTrigger.
func (t *Type) IsTrigger() bool { return t == Trigger.Type || t == EventTrigger.Type }

func declarePseudo(oid uint32, name string) *Type {
	refuse := func() (Value, error) {
		return Null, pgerr.New(pgerr.FeatureNotSupported, "cannot accept a value of type %s", name)
	}
	t := &Type{
		OID: oid, Name: name, Category: PseudoCategory, Len: 4,
		Parse:       func(*Format, string) (Value, error) { return refuse() },
		ParseBinary: func([]byte) (Value, error) { return refuse() },
	}
	register(t)
	return t
}

// RefCursor is the name of a cursor.
var RefCursor = declareString(&Type{OID: 1790, ArrayOID: 2201, Name: "refcursor", Category: UserCategory, Len: -1})
