package builtin

import (
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A Meter pays, from a statement's memory, for the large values that its calls make.
type Meter interface {
	// Hold records that a call needs so many bytes. Each call pays for the most that it has needed.
	Hold(c *Call, bytes int64) error
}

// Reserve refuses a value that is too large, or that the statement has no memory for. Every result passes
// it once it is made. A function whose result can dwarf its arguments calls it first, as well.
func (c *Call) Reserve(bytes int64) error {
	const negligible = 1 << 20
	switch {
	case bytes < negligible:
		return nil
	case bytes > types.MaxValueSize:
		return pgerr.New(pgerr.ProgramLimitExceeded, "requested length too large").WithDetail("A value may have at most %d bytes.", types.MaxValueSize)
	case c.Env == nil || c.Meter == nil:
		return nil
	}
	return c.Meter.Hold(c, bytes)
}
