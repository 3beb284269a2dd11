package catalog

import (
	"encoding/json"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A kind is the first byte of a stored object. The rest is JSON, so that a
// later version can add fields.
type kind byte

const (
	databaseKind     kind = 'd'
	schemaKind       kind = 'n'
	extensionKind    kind = 'e'
	tableKind        kind = 't'
	indexKind        kind = 'i'
	sequenceKind     kind = 's'
	enumKind         kind = 'y'
	domainKind       kind = 'o'
	compositeKind    kind = 'c'
	functionKind     kind = 'p'
	foreignKeyKind   kind = 'f'
	triggerKind      kind = 'g'
	eventTriggerKind kind = 'v'
	subscriptionKind kind = 'u'
	roleKind         kind = 'r'
	defaultsKind     kind = 'a'
)

func (*Database) kind() kind     { return databaseKind }
func (*Schema) kind() kind       { return schemaKind }
func (*Extension) kind() kind    { return extensionKind }
func (*Table) kind() kind        { return tableKind }
func (*Index) kind() kind        { return indexKind }
func (*Sequence) kind() kind     { return sequenceKind }
func (*Enum) kind() kind         { return enumKind }
func (*Domain) kind() kind       { return domainKind }
func (*Composite) kind() kind    { return compositeKind }
func (*Function) kind() kind     { return functionKind }
func (*ForeignKey) kind() kind   { return foreignKeyKind }
func (*Trigger) kind() kind      { return triggerKind }
func (*EventTrigger) kind() kind { return eventTriggerKind }
func (*Subscription) kind() kind { return subscriptionKind }

func (*Role) kind() kind { return roleKind }

func (*DefaultPrivileges) kind() kind { return defaultsKind }

// namespace returns the kind among which names of kind k are unique.
func (k kind) namespace() kind {
	switch k {
	case indexKind, sequenceKind:
		return tableKind
	case domainKind, compositeKind:
		return enumKind
	}
	return k
}

// Marshal returns the stored form of o.
func Marshal(o Object) ([]byte, error) {
	body, err := json.Marshal(o)
	return append([]byte{byte(o.kind())}, body...), err
}

// Unmarshal undoes Marshal.
func Unmarshal(stored []byte) (Object, error) {
	for _, o := range []Object{
		new(Database), new(Schema), new(Extension), new(Table), new(Index), new(Sequence), new(Enum), new(Function), new(ForeignKey), new(Trigger),
		new(Domain), new(Composite), new(EventTrigger), new(Subscription),
		new(Role), new(DefaultPrivileges),
	} {
		if len(stored) > 0 && kind(stored[0]) == o.kind() && json.Unmarshal(stored[1:], o) == nil {
			return o, nil
		}
	}
	return nil, pgerr.New(pgerr.DataCorrupted, "a stored schema object is damaged")
}
