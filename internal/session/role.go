package session

import (
	"cmp"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/settings"
)

// A session has up to four roles, each of which overrides the one before: the role that logged
// in, that of SET SESSION AUTHORIZATION, that of SET ROLE, and an owner that it is acting for.
// The second and third are among its settings, so a rollback undoes them.

func (s *Session) sessionRole() catalog.ID { return s.settings.current.SessionRole }

// currentRole returns the role whose privileges statements have.
func (s *Session) currentRole() catalog.ID {
	return cmp.Or(s.actingFor, s.settings.current.Role, s.sessionRole())
}

// ActAs runs body with the privileges of an object's owner, which it cannot trade for others.
func (s *Session) ActAs(object catalog.Object, body func() error) error {
	outer := s.actingFor
	defer func() { s.actingFor = outer }()
	s.actingFor = s.txn.Catalog().OwnerOf(object)
	return body()
}

// withSetting returns values with a setting changed, or reset if value is nil, if the session may do that.
func (s *Session) withSetting(values *settings.Values, name string, value *string) (*settings.Values, error) {
	name = strings.ToLower(name)
	switch isRole := name == settings.Role || name == settings.SessionAuthorization; {
	case isRole && s.actingFor != 0:
		return nil, access.Refuse("cannot set parameter \"%s\" within security-definer function", name)
	case isRole && value == nil && (name == settings.SessionAuthorization || values.SessionRole == s.initial.SessionRole):
		return values.WithRolesOf(s.initial), nil
	case isRole && value == nil:
		return s.withRole(values, name, settings.NoRole)
	case isRole:
		return s.withRole(values, name, *value)
	case settings.IsPrivileged(name) && !s.path().Rights().Superuser:
		return nil, access.Refuse("permission denied to set parameter \"%s\"", name)
	case value == nil:
		return values.Reset(name, s.initial)
	}
	return values.With(name, *value)
}

// withRole is SET ROLE or SET SESSION AUTHORIZATION.
func (s *Session) withRole(values *settings.Values, setting, name string) (*settings.Values, error) {
	path := s.path()
	if setting == settings.Role && name == settings.NoRole {
		return values.WithRoles(cmp.Or(path.Role(values.SessionRole), &catalog.Role{Header: catalog.Header{ID: values.SessionRole}}), nil), nil
	}
	role := path.RoleNamed(name)
	switch sessionRole := path.Role(values.SessionRole); {
	case role == nil:
		return nil, pgerr.New(pgerr.InvalidParameterValue, "role \"%s\" does not exist", name)
	case setting == settings.Role && sessionRole != nil && access.MayBecome(path, sessionRole.ID, role.ID):
		return values.WithRoles(sessionRole, role), nil
	case setting == settings.SessionAuthorization && (role.ID == s.identity.Role || path.RightsOf(s.identity.Role).Superuser):
		return values.WithRoles(role, nil), nil
	}
	return nil, access.Refuse("permission denied to set %s \"%s\"", strings.ReplaceAll(setting, "_", " "), name)
}

// hideValues keeps an error about a constraint from showing values of a table that the current role may not read.
func (s *Session) hideValues(err error) error {
	failure := pgerr.From(err)
	if failure.Table == "" || failure.Detail == "" {
		return err
	}
	path := s.path()
	path.Trusted = true
	table, ok := path.Find(failure.Schema, failure.Table).(*catalog.Table)
	if !ok {
		return err
	}
	rights := path.Rights()
	for _, column := range table.Columns {
		if !access.Allows(rights, catalog.MaySelect, table, column.ID) {
			failure.Detail = ""
		}
	}
	return err
}
