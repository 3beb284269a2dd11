package engine

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
)

// SetPosition records how far a subscription has come in its publisher's log.
// It commits or rolls back with the rows. The caller is the only one to set it.
func (t *Txn) SetPosition(s *catalog.Subscription, position uint64) error {
	return t.writable().Put(positionKey(s), codec.AppendNumbers(nil, position))
}

// Position returns what SetPosition last recorded, or 0.
func (t *Txn) Position(s *catalog.Subscription) (position uint64, _ error) {
	stored, found, err := t.latest().reader.Get(positionKey(s))
	if found && err == nil {
		err = codec.ReadNumbers(stored, &position)
	}
	return position, err
}

func positionKey(s *catalog.Subscription) []byte { return codec.Main(s.ID).Key(0) }
