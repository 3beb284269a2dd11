package roles

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/settings"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// An attribute is a Boolean of a role: its name in the parse tree, its keyword and its field.
type attribute struct {
	option, keyword string
	of              func(*catalog.Role) *bool
}

// guardedAttributes may be given only by a role that has them.
var guardedAttributes = []attribute{
	{"superuser", "SUPERUSER", func(r *catalog.Role) *bool { return &r.Superuser }},
	{"createdb", "CREATEDB", func(r *catalog.Role) *bool { return &r.CreateDB }},
	{"isreplication", "REPLICATION", func(r *catalog.Role) *bool { return &r.Replication }},
	{"bypassrls", "BYPASSRLS", func(r *catalog.Role) *bool { return &r.BypassRLS }},
}

func optionNamed(options []*pg.Node, name string) *pg.DefElem {
	for _, node := range options {
		if option := node.GetDefElem(); option.Defname == name {
			return option
		}
	}
	return nil
}

// applyOptions gives a role the attributes among some options.
func (c Context) applyOptions(role *catalog.Role, options []*pg.Node) (err error) {
	for i, node := range options {
		option := node.GetDefElem()
		if optionNamed(options[:i], option.Defname) != nil {
			return pgerr.New(pgerr.SyntaxError, "conflicting or redundant options").At(option.Location)
		}
		switch on := option.Arg.GetBoolean().GetBoolval(); option.Defname {
		case "canlogin":
			role.Login = on
		case "createrole":
			role.CreateRole = on
		case "inherit":
			role.NoInherit = !on
		case "connectionlimit":
			role.MaxSessions, err = ConnectionLimit(option)
		case "password":
			role.Verifier, err = c.verifier(option)
		case "validUntil":
			var until types.Value
			until, err = types.TimestampTZ.Parse(c.Format, parser.OptionText(option))
			role.ValidUntil = new(until.Int())
		default:
			if i := slices.IndexFunc(guardedAttributes, func(a attribute) bool { return a.option == option.Defname }); i >= 0 {
				*guardedAttributes[i].of(role) = on
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ConnectionLimit reads that option of a role or a database. It returns nil for none.
func ConnectionLimit(option *pg.DefElem) (*int, error) {
	switch number := option.Arg.GetInteger(); {
	case option.Arg == nil || number.GetIval() == -1:
		return nil, nil
	case number == nil || number.Ival < 0:
		return nil, pgerr.New(pgerr.InvalidParameterValue, "invalid connection limit: %s", parser.OptionText(option))
	default:
		return new(int(number.Ival)), nil
	}
}

func (c Context) verifier(option *pg.DefElem) (string, error) {
	if password := parser.OptionText(option); password != "" {
		return access.Verifier(password)
	}
	if option.Arg != nil {
		c.Session.Notice(pgerr.New(pgerr.SuccessfulCompletion, "empty string is not a valid password, clearing password"))
	}
	return "", nil
}

// AlterSettings is ALTER ROLE ... SET and RESET.
func (c Context) AlterSettings(n *pg.AlterRoleSetStmt) error {
	if n.Role == nil {
		return pgerr.Unsupported("ALTER ROLE ALL").WithHint("Use ALTER DATABASE ... SET.")
	}
	role, err := c.lockToChange("alter", n.Role, true)
	if err != nil {
		return err
	}
	var within catalog.ID
	if database := c.Txn.Catalog().Database(n.Database); database != nil {
		within = database.ID
	} else if n.Database != "" {
		return pgerr.New(pgerr.InvalidCatalogName, "database \"%s\" does not exist", n.Database)
	}
	if role.Settings, err = c.ChangeSettings(role.Settings, within, n.Setstmt); err == nil {
		c.Txn.Put(role)
	}
	return err
}

// ChangeSettings returns a list of the settings that sessions start with, after a SET or RESET of those for one database, or for all if it is 0.
func (c Context) ChangeSettings(list []catalog.Setting, database catalog.ID, n *pg.VariableSetStmt) (_ []catalog.Setting, err error) {
	mayChange := func(name string) bool { return c.Self().Superuser || !settings.IsPrivileged(name) }
	if !mayChange(n.Name) {
		return nil, access.Refuse("permission denied to set parameter \"%s\"", n.Name)
	}
	setting := catalog.Setting{Database: database, Name: n.Name}
	if d := settings.Find(n.Name); d != nil {
		setting.Name = d.Name
	}
	isChanged := func(s catalog.Setting) bool {
		return s.Database == database && (strings.EqualFold(s.Name, n.Name) || n.Kind == pg.VariableSetKind_VAR_RESET_ALL && mayChange(s.Name))
	}
	switch list = slices.Clone(list); n.Kind {
	case pg.VariableSetKind_VAR_SET_VALUE:
		setting.Value, err = settings.Text(n)
	case pg.VariableSetKind_VAR_SET_CURRENT:
		setting.Value, err = c.Session.Setting(n.Name)
	case pg.VariableSetKind_VAR_SET_MULTI:
		err = pgerr.Unsupported("this form of SET %s", n.Name)
	default:
		return slices.DeleteFunc(list, isChanged), nil
	}
	if err == nil {
		_, err = settings.Defaults().With(setting.Name, setting.Value)
	}
	if i := slices.IndexFunc(list, isChanged); i >= 0 {
		list[i] = setting
		return list, err
	}
	return append(list, setting), err
}
