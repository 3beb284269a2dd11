package session

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/settings"
	"github.com/cgsql/cgsql/internal/types"
)

// A settingsState is the settings in force, and those that a commit would leave: the same, less each SET LOCAL.
type settingsState struct{ current, lasting *settings.Values }

// These settings belong to the transaction, and are kept in it.
const (
	isolationSetting  = "transaction_isolation"
	readOnlySetting   = "transaction_read_only"
	deferrableSetting = "transaction_deferrable" // it matters only under SERIALIZABLE
)

func (s *Session) useSettings(state settingsState) {
	if state.current != s.settings.current {
		now := s.format.Now
		s.format = state.current.Format
		s.format.Now, s.format.Names = now, (*names)(s)
	}
	if s.settings = state; s.txn.isOpen() {
		s.txn.SetLockTimeout(state.current.LockTimeout)
	}
}

func (s *Session) reportSettings() {
	current := s.settings.current
	if s.told == current {
		return
	}
	for _, d := range settings.Definitions {
		value, _ := current.Get(d.Name)
		if s.told != nil {
			if before, _ := s.told.Get(d.Name); before == value {
				continue
			}
		}
		if d.Reported {
			s.client.SettingChanged(d.Name, value)
		}
	}
	s.told = current
}

func (s *Session) setting(name string) (string, error) {
	switch strings.ToLower(name) {
	case isolationSetting:
		return s.txn.isolation, nil
	case readOnlySetting:
		return settings.OnOff(s.txn.readOnly), nil
	case deferrableSetting:
		return "off", nil
	case settings.SessionAuthorization:
		return access.RoleName(s.path().Snapshot, s.sessionRole()), nil
	}
	return s.settings.current.Get(name)
}

// set changes a setting, or resets it if value is nil.
func (s *Session) set(name string, value *string, local bool) (err error) {
	if mode := strings.ToLower(name); value != nil && (mode == isolationSetting || mode == readOnlySetting) {
		return s.setMode(mode, *value)
	}
	state := s.settings
	if state.current, err = s.withSetting(state.current, name, value); err != nil {
		return err
	}
	switch _, unknown := state.lasting.Get(name); {
	case !local:
		state.lasting, err = s.withSetting(state.lasting, name, value)
	case unknown != nil: // a custom setting stays, empty, after its transaction
		state.lasting, err = state.lasting.With(name, "")
	}
	if err == nil {
		s.useSettings(state)
	}
	return err
}

func (s *Session) setMode(name, value string) error {
	if name == readOnlySetting {
		readOnly, err := types.Bool.Parse(nil, value)
		if err != nil {
			return pgerr.New(pgerr.InvalidParameterValue, "parameter \"%s\" requires a Boolean value", name)
		}
		if s.txn.readOnly && !readOnly.Bool() && s.txn.hasRead {
			return pgerr.New(pgerr.ActiveSQLTransaction, "transaction read-write mode must be set before any query")
		}
		s.txn.readOnly = readOnly.Bool()
		return nil
	}
	level, err := settings.ParseIsolation(value)
	if err != nil || level == s.txn.isolation {
		return err
	}
	if s.txn.hasRead || len(s.txn.savepoints) > 0 {
		return pgerr.New(pgerr.ActiveSQLTransaction, "SET TRANSACTION ISOLATION LEVEL must be called before any query")
	}
	s.txn.setIsolation(level)
	return nil
}

// setModes applies the modes of BEGIN or SET TRANSACTION. With the prefix default_, they are for later transactions.
func (s *Session) setModes(modes []*pg.Node, prefix string) error {
	for _, node := range modes {
		if mode := node.GetDefElem(); mode.Defname != deferrableSetting {
			if err := s.set(prefix+mode.Defname, new(settings.ConstantText(mode.Arg.GetAConst())), false); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Session) setStatement(n *pg.VariableSetStmt) (tag string, err error) {
	if (n.IsLocal || n.Name == "TRANSACTION") && !s.inBlock() {
		s.notice("WARNING", errNeedsBlock(map[bool]string{true: "SET LOCAL", false: "SET TRANSACTION"}[n.IsLocal]))
	}
	switch n.Kind {
	case pg.VariableSetKind_VAR_SET_VALUE:
		value, err := settings.Text(n)
		if err != nil {
			return "", err
		}
		return "SET", s.set(n.Name, &value, n.IsLocal)
	case pg.VariableSetKind_VAR_SET_DEFAULT:
		return "SET", s.set(n.Name, nil, n.IsLocal)
	case pg.VariableSetKind_VAR_RESET:
		return "RESET", s.set(n.Name, nil, false)
	case pg.VariableSetKind_VAR_RESET_ALL:
		s.resetAll()
		return "RESET", nil
	}
	switch n.Name {
	case "TRANSACTION":
		return "SET", s.setModes(n.Args, "")
	case "TRANSACTION SNAPSHOT":
		return "SET", s.importSnapshot(n.Args[0].GetAConst().GetSval().GetSval())
	case "SESSION CHARACTERISTICS":
		return "SET", s.setModes(n.Args, "default_")
	}
	return "", pgerr.Unsupported("this form of SET %s", n.Name)
}

func (s *Session) resetAll() {
	values := s.settings.current.ResetAll(s.initial)
	s.useSettings(settingsState{values, values})
}

func textResults(names ...string) []plan.Result {
	results := make([]plan.Result, len(names))
	for i, name := range names {
		results[i] = plan.Result{Name: name, Type: types.Text.Type, Modifier: types.NoModifier}
	}
	return results
}

func showResults(name string) []plan.Result {
	if name == "all" {
		return textResults("name", "setting", "description")
	}
	if d := settings.Find(name); d != nil {
		name = d.Name
	}
	return textResults(name)
}

func (s *Session) show(name string) (rowSource, error) {
	if name != "all" {
		value, err := s.setting(name)
		return &rowList{rows: []types.Row{{types.NewString(value)}}}, err
	}
	list := &rowList{}
	for _, d := range settings.Definitions {
		value, _ := s.setting(d.Name)
		list.rows = append(list.rows, types.Row{types.NewString(d.Name), types.NewString(value), types.NewString(d.Doc)})
	}
	return list, nil
}
