package builtin

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Session is the part of a connection that system functions and the catalogs reach.
type Session interface {
	Identity() Identity
	// Path returns the schema as the transaction sees it.
	Path() catalog.Path
	Notice(notice *pgerr.Error)

	// Setting returns a setting's value, as SHOW does.
	Setting(name string) (string, error)
	// SetSetting is SET, or SET LOCAL. A nil value resets the setting.
	SetSetting(name string, value *string, local bool) error

	NextValue(sequence catalog.ID) (int64, error)
	SetValue(sequence catalog.ID, value int64, called bool) error
	// CurrentValue returns what a sequence last gave this session. ID 0 means whichever was used last.
	CurrentValue(sequence catalog.ID) (int64, error)

	// CheckIndex compares an index with its table.
	CheckIndex(index catalog.ID) error
}

// An Identity says whose session it is.
type Identity struct {
	User, Database string
	ProcessID      uint32
}
