package replica

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// lasting names the options that both CREATE SUBSCRIPTION and ALTER SUBSCRIPTION … SET take.
var lasting = []string{
	"slot_name", "binary", "disable_on_error", "origin", "streaming", "synchronous_commit", "password_required", "run_as_owner", "failover",
}

// options are those of one statement. The ones that last go straight into its subscription.
type options struct {
	def                                    *catalog.Subscription
	connect, createSlot, copyData, refresh bool
	given                                  []string
}

func readOptions(def *catalog.Subscription, nodes []*pg.Node, allowed ...string) (*options, error) {
	o := &options{def: def, connect: true, createSlot: true, copyData: true, refresh: true}
	for _, node := range nodes {
		option := node.GetDefElem()
		switch name := option.Defname; {
		case !slices.Contains(allowed, name):
			return nil, pgerr.New(pgerr.SyntaxError, "unrecognized subscription parameter: \"%s\"", name)
		case slices.Contains(o.given, name):
			return nil, pgerr.New(pgerr.SyntaxError, "conflicting or redundant options").At(option.Location)
		}
		o.given = append(o.given, option.Defname)
		if err := o.set(option.Defname, parser.OptionText(option)); err != nil {
			return nil, err
		}
	}
	return o, nil
}

func (o *options) set(name, value string) error {
	switch lower := strings.ToLower(value); {
	case name == "slot_name" && value == "none":
		o.def.Slot = ""
	case name == "slot_name":
		o.def.Slot = value
		return checkSlotName(value)
	case name == "origin" && lower != "none" && lower != "any":
		return pgerr.New(pgerr.InvalidParameterValue, "unrecognized origin value: \"%s\"", value)
	case name == "origin":
		o.def.LocalOnly = lower == "none"
	case name == "lsn":
		return o.setSkip(value)
	case name == "streaming" && lower == "parallel":
	case name == "synchronous_commit" && slices.Contains([]string{"local", "remote_write", "remote_apply"}, lower):
	default:
		return o.setFlag(name, value)
	}
	return nil
}

// setFlag only checks the flags that cannot change a result here: a transaction is always applied
// once it has committed, as each table's owner, and durably.
func (o *options) setFlag(name, text string) error {
	value, err := types.Bool.Parse(nil, cmp.Or(text, "true"))
	if err != nil {
		return pgerr.New(pgerr.SyntaxError, "%s requires a Boolean value", name)
	}
	if value.Bool() && (name == "two_phase" || name == "failover") {
		return pgerr.Unsupported("a subscription with %s", name)
	}
	flags := map[string]*bool{
		"connect": &o.connect, "create_slot": &o.createSlot, "copy_data": &o.copyData, "refresh": &o.refresh,
		"enabled": &o.def.Enabled, "binary": &o.def.Binary, "disable_on_error": &o.def.DisableOnError,
	}
	if flag := flags[name]; flag != nil {
		*flag = value.Bool()
	}
	return nil
}

func (o *options) setSkip(text string) error {
	if o.def.Skip = 0; text == "none" {
		return nil
	}
	value, err := types.LSN.Parse(nil, text)
	if err != nil {
		return err
	}
	if o.def.Skip = types.LSN.Get(value); o.def.Skip == 0 {
		return pgerr.New(pgerr.InvalidParameterValue, "invalid WAL location (LSN): %s", text)
	}
	return nil
}

// reconcile settles the options of CREATE SUBSCRIPTION that rule each other out.
func (o *options) reconcile() error {
	for _, flag := range []struct {
		name string
		on   *bool
	}{{"enabled", &o.def.Enabled}, {"create_slot", &o.createSlot}, {"copy_data", &o.copyData}} {
		switch given := slices.Contains(o.given, flag.name); {
		case !*flag.on:
		case !o.connect && given:
			return pgerr.New(pgerr.SyntaxError, "connect = false and %s = true are mutually exclusive options", flag.name)
		case !o.connect:
			*flag.on = false
		case o.def.Slot == "" && flag.name != "copy_data":
			return pgerr.New(pgerr.SyntaxError, "subscription with slot_name = NONE must also set %s = false", flag.name)
		}
	}
	return nil
}

func checkSlotName(name string) error {
	const maxLength = 63
	switch {
	case name == "":
		return pgerr.New(pgerr.InvalidName, "replication slot name \"\" is too short")
	case len(name) > maxLength:
		return pgerr.New(pgerr.NameTooLong, "replication slot name \"%s\" is too long", name)
	case strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789_") != "":
		return pgerr.New(pgerr.InvalidName, "replication slot name \"%s\" contains invalid character", name).
			WithHint("Replication slot names may only contain lower case letters, numbers, and the underscore character.")
	}
	return nil
}
