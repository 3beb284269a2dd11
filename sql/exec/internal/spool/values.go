package spool

import "github.com/cgsql/cgsql/internal/builtin"

// Values pays for the large values that functions make. It is a builtin.Meter.
type Values struct {
	Account
	held map[*builtin.Call]int64
}

// Hold implements builtin.Meter.
func (v *Values) Hold(c *builtin.Call, bytes int64) error {
	growth := bytes - v.held[c]
	if growth <= 0 {
		return nil
	}
	if v.held == nil {
		v.held = map[*builtin.Call]int64{}
	}
	v.held[c] = bytes
	return v.Grow(int(growth))
}
