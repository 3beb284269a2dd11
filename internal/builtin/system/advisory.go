package system

import (
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	for _, shared := range []bool{false, true} {
		suffix, kind := "", "an exclusive"
		if shared {
			suffix, kind = "_shared", "a shared"
		}
		for _, forSession := range []bool{true, false} {
			name, doc := "advisory_lock"+suffix, kind+" advisory lock for the session"
			if !forSession {
				name, doc = "advisory_xact_lock"+suffix, kind+" advisory lock for the transaction"
			}
			advisory("pg_"+name, "Waits for "+doc+".", types.Void, shared, func(s builtin.Session, lock engine.AdvisoryLock) (string, error) {
				_, err := s.Lock(lock, forSession, engine.Block)
				return "", err
			})
			advisory("pg_try_"+name, "Takes "+doc+", or returns false.", types.Bool, shared, func(s builtin.Session, lock engine.AdvisoryLock) (bool, error) {
				return s.Lock(lock, forSession, engine.NoWait)
			})
		}
		advisory("pg_advisory_unlock"+suffix, "Releases "+kind+" advisory lock of the session, or returns false.", types.Bool, shared,
			func(s builtin.Session, lock engine.AdvisoryLock) (bool, error) { return s.Unlock(lock), nil })
	}
	volatile("pg_advisory_unlock_all", "Releases the session's advisory locks.", builtin.Strict0(types.Void, func(c *builtin.Call) (string, error) {
		c.Session.UnlockAll()
		return "", nil
	}))
}

// advisory declares a function of a lock, whose key is one bigint or two integers.
func advisory[R any](name, doc string, result types.Of[R], shared bool, body func(builtin.Session, engine.AdvisoryLock) (R, error)) {
	volatile(name, doc, builtin.Strict1(types.Int8, result, func(c *builtin.Call, key int64) (R, error) {
		return body(c.Session, engine.AdvisoryLock{Key: key, Shared: shared})
	}))
	volatile(name, doc, builtin.Strict2(types.Int4, types.Int4, result, func(c *builtin.Call, high, low int64) (R, error) {
		return body(c.Session, engine.AdvisoryLock{Key: high<<32 | int64(uint32(low)), Pair: true, Shared: shared})
	}))
}
