package system

import (
	"slices"
	"time"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

var (
	_ = volatile("pg_cancel_backend", "Cancels the statement that a session is running.", builtin.Strict1(types.Int4, types.Bool, cancelBackend))
	_ = builtin.Declare(builtin.Func{
		Name: "pg_terminate_backend", Doc: "Ends a session, and waits some milliseconds for it to go.", Volatility: builtin.Volatile,
		ArgNames: []string{"pid", "timeout"}, Defaults: []string{"0"}, Impl: builtin.Strict2(types.Int4, types.Int8, types.Bool, terminateBackend),
	})
	_ = volatile("pg_blocking_pids", "The sessions that keep one from the lock that it waits for.",
		builtin.Strict1(types.Int4, types.ArrayOf(types.Int4), blockingProcesses))
	_ = stable("pg_postmaster_start_time", "When the server started.", builtin.Strict0(types.TimestampTZ, serverStart))
)

func cancelBackend(c *builtin.Call, processID int64) (bool, error) {
	return c.Session.Signal(uint32(processID), false, 0)
}

func terminateBackend(c *builtin.Call, processID, milliseconds int64) (bool, error) {
	if milliseconds < 0 {
		return false, pgerr.New(pgerr.NumericValueOutOfRange, "\"timeout\" must not be negative")
	}
	const longest = 1 << 40
	return c.Session.Signal(uint32(processID), true, time.Duration(min(milliseconds, longest))*time.Millisecond)
}

func blockingProcesses(c *builtin.Call, processID int64) (*types.Array, error) {
	var blockers []uint32
	for _, lock := range c.Session.Locks() {
		if int64(lock.Session) == processID {
			blockers = append(blockers, lock.Blockers...)
		}
	}
	slices.Sort(blockers)
	var values []types.Value
	for _, blocker := range slices.Compact(blockers) {
		values = append(values, types.NewInt(int64(blocker)))
	}
	return types.NewList(values), nil
}

func serverStart(c *builtin.Call) (datetime.Timestamp, error) {
	return datetime.FromGo(c.Session.ServerStart()), nil
}
