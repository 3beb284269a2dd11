// Package system declares the functions that reach the session and the schema.
package system

import (
	"fmt"
	"math"
	"net/netip"
	"runtime"
	"slices"
	"time"

	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
	"github.com/cgsql/cgsql/internal/version"
)

func stable(name, doc string, impl builtin.Impl) *builtin.Func { //nolint:unparam // the result lets it stand in a var
	return builtin.Declare(builtin.Func{Name: name, Doc: doc, Volatility: builtin.Stable, Impl: impl})
}

func volatile(name, doc string, impl builtin.Impl) *builtin.Func { //nolint:unparam // the result lets it stand in a var
	return builtin.Declare(builtin.Func{Name: name, Doc: doc, Volatility: builtin.Volatile, Impl: impl})
}

func signature(body func(*builtin.Call, types.Row) (types.Value, error), result *types.Type, args ...*types.Type) builtin.Impl {
	return builtin.Impl{Args: args, Result: result, Scalar: body}
}

var (
	_ = stable("version", "The versions of PostgreSQL that cgsql stands in for, and of cgsql.", builtin.Strict0(types.Text, serverVersion))
	_ = stable("current_database", "The name of the session's database.", builtin.Strict0(types.Name, currentDatabase))
	_ = stable("current_user", "The name of the role whose privileges are in force.", builtin.Strict0(types.Name, currentUser))
	_ = stable("session_user", "The name of the user who connected.", builtin.Strict0(types.Name, sessionUser))
	_ = stable("pg_backend_pid", "The number of the session.", builtin.Strict0(types.Int4, processID))
	_ = stable("current_schema", "The first schema of the search path that exists.", signature(currentSchema, types.Name.Type))
	_ = stable("current_schemas", "The schemas of the search path that exist, with or without the implicit one.",
		builtin.Strict1(types.Bool, types.ArrayOf(types.Name), currentSchemas))
	_ = stable("current_setting", "A setting's value.", builtin.Strict1(types.Text, types.Text, setting))
	_ = stable("current_setting", "A setting's value, or NULL if there is none and that is allowed.",
		builtin.Strict2(types.Text, types.Bool, types.Raw(types.Text.Type), optionalSetting))
	_ = volatile("set_config", "Changes a setting, for the transaction alone or not, and returns its value.",
		signature(setConfig, types.Text.Type, types.Text.Type, types.Text.Type, types.Bool.Type))
	_ = volatile("pg_sleep", "Waits for some seconds.", builtin.Strict1(types.Float8, types.Void, sleep))
	_ = volatile("pg_sleep_for", "Waits for an interval, in which a month is 30 days.", builtin.Strict1(types.Interval, types.Void,
		func(c *builtin.Call, span datetime.Interval) (string, error) {
			return sleep(c, (30*float64(span.Months)+float64(span.Days))*24*60*60+float64(span.Micros)/1e6)
		}))
)

func serverVersion(*builtin.Call) (string, error) {
	return fmt.Sprintf("PostgreSQL %s (cgsql %s) on %s-%s, 64-bit", version.PostgreSQL, version.String(), runtime.GOARCH, runtime.GOOS), nil
}

func currentDatabase(c *builtin.Call) (string, error) { return c.Session.Identity().Database, nil }
func processID(c *builtin.Call) (int64, error)        { return int64(c.Session.Identity().ProcessID), nil }

func sessionUser(c *builtin.Call) (string, error) { return c.Session.Setting("session_authorization") }

func currentUser(c *builtin.Call) (string, error) {
	path := c.Session.Path()
	return access.RoleName(path.Snapshot, path.User), nil
}

func currentSchema(c *builtin.Call, _ types.Row) (types.Value, error) {
	schemas, err := currentSchemas(c, false)
	if len(schemas.Elems) == 0 {
		return types.Null, err
	}
	return schemas.Elems[0], err
}

func currentSchemas(c *builtin.Call, implicit bool) (*types.Array, error) {
	const system = "pg_catalog"
	path := c.Session.Path()
	var names []string
	if implicit && !slices.Contains(path.Names, system) {
		names = append(names, system)
	}
	for _, name := range path.Names {
		if name == "$user" {
			name = access.RoleName(path.Snapshot, path.User)
		}
		if (name == system || path.Schema(path.DatabaseID, name) != nil && path.CheckUsage(name) == nil) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	values := make([]types.Value, len(names))
	for i, name := range names {
		values[i] = types.NewString(name)
	}
	return types.NewList(values), nil
}

func setting(c *builtin.Call, name string) (string, error) { return c.Session.Setting(name) }

func optionalSetting(c *builtin.Call, name string, missingOK bool) (types.Value, error) {
	value, err := c.Session.Setting(name)
	if missingOK && pgerr.Is(err, pgerr.UndefinedObject) {
		return types.Null, nil
	}
	return types.NewString(value), err
}

func setConfig(c *builtin.Call, args types.Row) (types.Value, error) {
	if args[0].IsNull() {
		return types.Null, pgerr.New(pgerr.NullValueNotAllowed, "SET requires parameter name")
	}
	var value *string
	if !args[1].IsNull() {
		value = new(args[1].Str())
	}
	if err := c.Session.SetSetting(args[0].Str(), value, args[2].Bool()); err != nil {
		return types.Null, err
	}
	return optionalSetting(c, args[0].Str(), false)
}

func sleep(c *builtin.Call, seconds float64) (string, error) {
	if math.IsNaN(seconds) {
		return "", nil
	}
	const longest = 1e9
	select {
	case <-time.After(time.Duration(max(0, min(seconds, longest)) * float64(time.Second))):
		return "", nil
	case <-c.Context.Done():
		return "", c.Context.Err()
	}
}

var _ = volatile("pg_notify", "Sends a notification when the transaction commits.", builtin.StrictN(types.Void,
	func(c *builtin.Call, args types.Row) (string, error) {
		var texts [2]string
		for i, arg := range args {
			if !arg.IsNull() {
				texts[i] = arg.Str()
			}
		}
		return "", c.Session.Notify(texts[0], texts[1])
	}, types.Text, types.Text).Lenient())

var _ = stable("pg_listening_channels", "The channels that the session listens to.", builtin.SetOf(types.Text,
	func(c *builtin.Call, _ types.Row) (builtin.Rows, error) {
		var names []types.Value
		for _, name := range c.Session.Channels() {
			names = append(names, types.NewString(name))
		}
		return builtin.RowsOf(1, names), nil
	}))

var _ = stable("pg_trigger_depth", "How many triggers are running within each other.",
	builtin.Strict0(types.Int4, func(c *builtin.Call) (int64, error) { return int64(c.Session.TriggerDepth()), nil }))

var (
	_ = volatile("pg_export_snapshot", "A name for the transaction's snapshot, for SET TRANSACTION SNAPSHOT.",
		builtin.Strict0(types.Text, func(c *builtin.Call) (string, error) { return c.Session.ExportSnapshot(), nil }))
	_ = stable("getdatabaseencoding", "The character set of stored text.",
		builtin.Strict0(types.Name, func(c *builtin.Call) (string, error) { return setting(c, "server_encoding") }))
	_ = stable("pg_client_encoding", "The client's character set.",
		builtin.Strict0(types.Name, func(c *builtin.Call) (string, error) { return setting(c, "client_encoding") }))
)

func ownActivity(c *builtin.Call) builtin.Activity {
	all := c.Session.Activities()
	return append(slices.DeleteFunc(all, func(a builtin.Activity) bool { return a.ProcessID != c.Session.Identity().ProcessID }), builtin.Activity{})[0]
}

// ofClient makes a function of the client's address, which is NULL over a Unix socket.
func ofClient[R any](result types.Of[R], part func(netip.AddrPort) R) builtin.Impl {
	return builtin.Strict0(result, func(c *builtin.Call) (none R, _ error) {
		if client := ownActivity(c).Client; client.IsValid() {
			return part(client), nil
		}
		return none, builtin.ErrNull
	})
}

var (
	_ = volatile("current_query", "The text that the client sent, as pg_stat_activity shows it.",
		builtin.Strict0(types.Text, func(c *builtin.Call) (string, error) { return ownActivity(c).Query, nil }))
	_ = stable("inet_client_addr", "The client's address.", ofClient(types.Inet, func(client netip.AddrPort) netip.Prefix {
		address := client.Addr().Unmap()
		return netip.PrefixFrom(address, address.BitLen())
	}))
	_ = stable("inet_client_port", "The client's port.", ofClient(types.Int4, func(client netip.AddrPort) int64 { return int64(client.Port()) }))
)
