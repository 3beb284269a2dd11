package session

import (
	"cmp"
	"crypto/rand"
	"slices"
	"time"

	"github.com/xdg-go/scram"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/settings"
)

// reservedSessions is how many more than the limit superusers may have, so that one can always get in.
const reservedSessions = 3

// SetUpRoles stores the predefined roles that are missing, and gives postgres a password unless that is empty.
func (h *Host) SetUpRoles(password string) (err error) {
	txn := h.engine.Begin()
	defer txn.Rollback()
	for _, role := range catalog.PredefinedRoles() {
		if role.ID == catalog.Superuser {
			role.Secret = []byte(rand.Text())
		}
		if txn.Catalog().Role(role.ID) == nil {
			txn.Put(role)
		}
	}
	if role := catalog.Copy(txn.Catalog().Role(catalog.Superuser)); password != "" {
		// A new salt at each start would tell this role from the made-up ones.
		if !access.Verifies(role.Verifier, password) {
			role.Verifier, err = access.Verifier(password)
		}
		role.Login, role.ValidUntil = true, nil
		txn.Put(role)
	}
	if err != nil {
		return err
	}
	return txn.Commit()
}

// HasPassword reports whether postgres has a password, and so every client must give one.
func (h *Host) HasPassword() bool { return h.engine.Catalog().Role(catalog.Superuser).Verifier != "" }

// Credentials returns what a client that logs in under a name must prove that it knows.
func (h *Host) Credentials(user string) scram.StoredCredentials {
	return access.Credentials(h.engine.Catalog(), user, time.Now())
}

// loginRole returns the role of a client that has been authenticated.
func (h *Host) loginRole(login Login) (*catalog.Role, error) {
	switch role := h.engine.Catalog().RoleNamed(login.User); {
	case role == nil:
		return nil, pgerr.New(pgerr.InvalidAuthorization, "role \"%s\" does not exist", login.User)
	case !role.Login && !login.Internal:
		return nil, pgerr.New(pgerr.InvalidAuthorization, "role \"%s\" is not permitted to log in", login.User)
	default:
		return role, nil
	}
}

// admitTo lets a new session into a database, if its role may connect and no limit is reached. The caller holds Host.mu.
func (s *Session) admitTo(database *catalog.Database, role *catalog.Role) error {
	var all, ofRole, ofDatabase int
	for _, other := range s.host.sessions {
		if other.database == 0 || other.isInternal {
			continue
		}
		if all++; other.identity.Role == role.ID {
			ofRole++
		}
		if other.database == database.ID {
			ofDatabase++
		}
	}
	path := catalog.Path{Snapshot: s.host.engine.Catalog(), DatabaseID: database.ID, User: role.ID}
	switch limit := s.host.limits.Sessions; {
	case s.isInternal:
	case all >= limit+reservedSessions || all >= limit && !role.Superuser:
		return pgerr.New(pgerr.TooManyConnections, "sorry, too many clients already").WithHint("The server takes %d. See --max-connections.", limit)
	case role.Superuser:
	case role.MaxSessions != nil && ofRole >= *role.MaxSessions:
		return pgerr.New(pgerr.TooManyConnections, "too many connections for role \"%s\"", role.Name)
	case !path.Rights().May(catalog.MayConnect, database):
		return access.Refuse("permission denied for database \"%s\"", database.Name).WithDetail("User does not have CONNECT privilege.")
	case database.MaxSessions != nil && ofDatabase >= *database.MaxSessions:
		return pgerr.New(pgerr.TooManyConnections, "too many connections for database \"%s\"", database.Name)
	}
	s.database = database.ID
	return nil
}

// startSettings gives a new session those of its database, then those of its role, and then those that its client asks for.
func (s *Session) startSettings(role *catalog.Role, login Login) error {
	values := s.initial
	stored := slices.Clone(role.Settings)
	slices.SortStableFunc(stored, func(a, b catalog.Setting) int { return cmp.Compare(a.Database, b.Database) })
	if database, ok := s.path().Object(s.database).(*catalog.Database); ok {
		stored = slices.Concat(database.Settings, stored)
	}
	for _, setting := range stored {
		if login.Internal || setting.Database != 0 && setting.Database != s.database {
			continue
		}
		next, err := s.withSetting(values, setting.Name, &setting.Value)
		if settings.IsPrivileged(setting.Name) { // a superuser has stored it
			next, err = values.With(setting.Name, setting.Value)
		}
		if err != nil {
			s.host.logger.Warn("a stored setting was not applied", "role", role.Name, "setting", setting.Name, "error", err)
			continue
		}
		values = next
	}
	for _, setting := range login.Settings {
		var err error
		if values, err = s.withSetting(values, setting[0], &setting[1]); err != nil {
			return err
		}
	}
	s.initial = values
	s.useSettings(settingsState{values, values})
	return nil
}
