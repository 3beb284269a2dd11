package session

import (
	"slices"
	"time"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/memory"
	"github.com/cgsql/cgsql/sql/parser"
)

// Limits bound what the sessions of a Host may take together.
type Limits struct {
	Sessions int
	Memory   *memory.Pool
}

// Limits returns those that h was made with.
func (h *Host) Limits() Limits { return h.limits }

// sessionMemory pays for what a session holds outside its operators: parse trees, and lists of rows or events.
// While a client's request runs, it covers the largest of them beside those that are kept.
type sessionMemory struct {
	memory.Lease
	kept int64 // by open portals, when the last request ended
}

// Hold pays for a value that is made outside a plan, such as an argument of EXECUTE.
func (n *nested) Hold(_ *builtin.Call, bytes int64) error { return n.Reserve(bytes) }

// parse pays for a client's text, and then parses it.
func (s *Session) parse(sql string) ([]parser.Statement, error) {
	bytes, err := parser.Footprint(sql)
	if err == nil {
		err = s.memory.Cover(s.memory.kept + bytes)
	}
	if err != nil {
		return nil, err
	}
	return parser.Parse(sql)
}

// settleMemory gives back all but what open portals hold.
func (s *Session) settleMemory() {
	s.memory.kept = 0
	for _, p := range s.portals {
		source := p.rows
		if p.cursor != nil {
			source, s.memory.kept = p.cursor.source, s.memory.kept+p.cursor.seen.size
		}
		if list, ok := source.(*rowList); ok {
			s.memory.kept += list.size
		}
	}
	s.memory.Shrink(s.memory.kept)
}

// Patience returns how long the client may now keep the session waiting, or 0 for ever.
func (s *Session) Patience() time.Duration {
	if !s.txn.isOpen() {
		return 0
	}
	return s.settings.current.IdleInTransactionTimeout
}

// IsInTheWay reports whether anything waits for a session to move on: a cancellation, another
// session that needs one of its locks, or a backlog of notifications. Any goroutine may call it.
func (s *Session) IsInTheWay() bool {
	s.host.mu.Lock()
	backlog := len(s.mailbox.letters)
	s.host.mu.Unlock()
	return s.interrupt.Err() != nil || backlog > maxUndelivered/8 ||
		slices.ContainsFunc(s.host.engine.Locks(), func(lock engine.LockInfo) bool { return slices.Contains(lock.Blockers, s.identity.ProcessID) })
}
