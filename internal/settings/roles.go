package settings

import (
	"cmp"
	"maps"

	"github.com/cgsql/cgsql/catalog"
)

// The settings that name a session's roles. The session checks who may change them.
const (
	Role                 = "role"
	SessionAuthorization = "session_authorization"
	isSuperuser          = "is_superuser"

	NoRole = "none" // the value of Role without a SET ROLE
)

// IsPrivileged reports whether only a superuser may change a setting.
func IsPrivileged(name string) bool {
	d := Find(name)
	return d != nil && d.Privileged
}

// WithRoles returns the settings with the session's role, and that of SET ROLE or nil.
func (v *Values) WithRoles(session, role *catalog.Role) *Values {
	next := *v
	next.SessionRole, next.Role, next.text = session.ID, 0, maps.Clone(v.text)
	next.text[SessionAuthorization], next.text[Role], next.text[isSuperuser] = session.Name, NoRole, OnOff(cmp.Or(role, session).Superuser)
	if role != nil {
		next.Role, next.text[Role] = role.ID, role.Name
	}
	return &next
}

// WithRolesOf returns the settings with the roles of others.
func (v *Values) WithRolesOf(others *Values) *Values {
	next := *v
	next.SessionRole, next.Role, next.text = others.SessionRole, others.Role, maps.Clone(v.text)
	for _, name := range []string{SessionAuthorization, Role, isSuperuser} {
		next.text[name] = others.text[name]
	}
	return &next
}
