package system

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

var (
	_ = volatile("nextval", "Advances a sequence and returns its value.", builtin.Strict1(types.RegClass, types.Int8,
		func(c *builtin.Call, id uint32) (int64, error) { return c.Session.NextValue(catalog.ID(id)) }))
	_ = volatile("currval", "The value that a sequence last gave this session.", builtin.Strict1(types.RegClass, types.Int8,
		func(c *builtin.Call, id uint32) (int64, error) { return c.Session.CurrentValue(catalog.ID(id)) }))
	_ = volatile("lastval", "The value that any sequence last gave this session.", builtin.Strict0(types.Int8,
		func(c *builtin.Call) (int64, error) { return c.Session.CurrentValue(0) }))
	_ = builtin.Declare(builtin.Func{
		Name: "setval", Doc: "Sets a sequence's last value, or its next one if the third argument is false.",
		Volatility: builtin.Volatile, Defaults: []string{"true"},
		Impl: builtin.Strict3(types.RegClass, types.Int8, types.Bool, types.Int8,
			func(c *builtin.Call, id uint32, value int64, called bool) (int64, error) {
				return value, c.Session.SetValue(catalog.ID(id), value, called)
			}),
	})
)
