package pgcatalog

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/types"
)

var (
	lockTypes = [...]string{engine.OnObject: "relation", engine.OnName: "object", engine.OnRow: "tuple", engine.OnAdvisory: "advisory"}
	lockModes = [...]string{"AccessShare", "RowShare", "RowExclusive", "ShareUpdateExclusive", "Share", "ShareRowExclusive", "Exclusive", "AccessExclusive"}
	// PostgreSQL shows the lock on a row under the name of a table's mode.
	rowLockModes = [...]engine.LockMode{engine.AccessShare, engine.RowShare, engine.Exclusive, engine.AccessExclusive}
)

// A heldLock has 0 for each ID that does not apply to it.
type heldLock struct {
	engine.LockInfo
	database, relation catalog.ID
}

func (db *database) locks() []heldLock {
	databases, stored := map[uint32]catalog.ID{}, map[catalog.ID]catalog.ID{}
	for _, a := range db.env.Session.Activities() {
		databases[a.ProcessID] = a.DatabaseID
	}
	for object := range db.Objects() {
		switch o := object.(type) {
		case *catalog.Table:
			stored[o.Storage] = o.ID
		case *catalog.Index:
			stored[o.Storage] = o.ID
		}
	}
	locks := each(db.env.Session.Locks(), func(l engine.LockInfo) heldLock {
		held := heldLock{LockInfo: l, database: databases[l.Session]}
		switch l.Kind {
		case engine.OnObject:
			held.relation = l.Object
		case engine.OnRow:
			held.relation, held.Mode = stored[l.Object], rowLockModes[l.RowMode]
		}
		return held
	})
	slices.SortFunc(locks, func(a, b heldLock) int {
		return cmp.Or(cmp.Compare(a.Session, b.Session), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.relation, b.relation), cmp.Compare(a.Mode, b.Mode))
	})
	return locks
}

// lockID declares a column of OIDs that only some locks have.
func lockID(name string, value func(heldLock) (id uint32, applies bool)) []column {
	return raw(name, types.OID.Type, func(l heldLock) types.Value {
		id, applies := value(l)
		return either(applies, types.OID.Make(id), types.Null)
	})
}

var _ = virtual("pg_locks", 12073, (*database).locks,
	text("locktype", func(l heldLock) string { return lockTypes[l.Kind] }),
	lockID("database", func(l heldLock) (uint32, bool) { return uint32(l.database), l.database != 0 }),
	lockID("relation", func(l heldLock) (uint32, bool) { return uint32(l.relation), l.relation != 0 }),
	fixed("page int4, tuple int2, virtualxid text, transactionid xid"),
	lockID("classid", func(l heldLock) (uint32, bool) { return uint32(l.Advisory.Key >> 32), l.Kind == engine.OnAdvisory }),
	lockID("objid", func(l heldLock) (uint32, bool) {
		return either(l.Kind == engine.OnName, uint32(l.Object), uint32(l.Advisory.Key)), l.Kind == engine.OnAdvisory || l.Kind == engine.OnName
	}),
	raw("objsubid", types.Int2.Type, func(l heldLock) types.Value {
		return either(l.Kind == engine.OnAdvisory, types.NewInt(either[int64](l.Advisory.Pair, 2, 1)), types.Null)
	}),
	text("virtualtransaction", func(l heldLock) string { return strconv.Itoa(int(l.Session)) + "/0" }),
	number("pid", func(l heldLock) int { return either(l.Session == 0, absent, int(l.Session)) }),
	text("mode", func(l heldLock) string { return lockModes[l.Mode] + "Lock" }),
	flag("granted", func(l heldLock) bool { return l.Waiting.IsZero() }),
	fixed("fastpath bool f"),
	instant("waitstart", func(l heldLock) time.Time { return l.Waiting }))
