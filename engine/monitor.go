package engine

import (
	"math/bits"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/engine/internal/lock"
)

// SetSession gives the number under which [Engine.Locks] lists the
// transaction. It must come before the first lock.
func (t *Txn) SetSession(number uint32) { t.locks.Label = number }

// A LockKind says what a [LockInfo] is about.
type LockKind int

// The kinds of lock.
const (
	OnObject   LockKind = iota // a table, or any other object
	OnName                     // a name within an object
	OnRow                      // a row of a table, or a key of a unique index
	OnAdvisory                 // what an application means by it
)

// A LockInfo is a lock that a session holds or waits for.
type LockInfo struct {
	Session  uint32
	Kind     LockKind
	Mode     LockMode     // unless the kind is OnRow
	RowMode  RowLockMode  // if it is
	Object   catalog.ID   // which is the storage for OnRow, and the parent for OnName
	Advisory AdvisoryLock // if the kind is OnAdvisory
	Waiting  time.Time    // since when; zero if the lock is held
	Blockers []uint32     // the sessions that it waits for
}

// Locks lists the locks at one moment, and of those on rows only the ones that someone waits for.
func (e *Engine) Locks() []LockInfo {
	claims := e.locks.Claims()
	list := make([]LockInfo, len(claims))
	for i, c := range claims {
		info := LockInfo{Session: c.Label, Object: catalog.ID(c.Space), Waiting: c.Waiting, Blockers: c.Blockers}
		switch info.Mode = LockMode(bits.TrailingZeros32(uint32(c.Mode))); {
		case c.IsItem():
			info.Kind, info.Mode, info.RowMode = OnRow, 0, RowLockMode(bits.TrailingZeros32(uint32(c.Mode/lock.ForKeyShare)))
		case c.Kind == lock.Name:
			info.Kind = OnName
		case c.Kind != lock.Relation:
			info.Kind, info.Object = OnAdvisory, 0
			info.Advisory = AdvisoryLock{Database: catalog.ID(c.Space), Key: int64(c.Item), Pair: c.Kind == lock.AdvisoryPair, Shared: c.Mode == lock.Share}
		}
		list[i] = info
	}
	return list
}

// IndexSearches counts the searches of a cubegraph index that began with a
// strategy, since the index was built or the engine was opened.
func (e *Engine) IndexSearches(index *catalog.Index, strategy cubegraph.Strategy) int64 {
	if v := e.builtVectorIndex(index); v != nil && int(strategy) < len(v.searches) {
		return v.searches[strategy].Load()
	}
	return 0
}

// Usage says how much the engine has done, and what its store takes.
type Usage struct {
	Commits    uint64 // that changed something, since the directory was made
	DiskBytes  uint64
	CacheBytes int64
	// CacheHits and CacheMisses count reads of blocks since the engine was opened.
	CacheHits, CacheMisses int64
}

// Usage returns the figures as they are now.
func (e *Engine) Usage() Usage {
	m := e.store.Metrics()
	return Usage{
		Commits: e.snapshots.current.Load().commit, DiskBytes: m.DiskSpaceUsage(),
		CacheBytes: m.BlockCache.Size, CacheHits: m.BlockCache.Hits, CacheMisses: m.BlockCache.Misses,
	}
}
