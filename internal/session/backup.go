package session

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// isBackup reports whether a COPY asks for the archive of the data directory.
// It is no table, and only its full name means it, so it hides none of a user's.
func isBackup(n *pg.CopyStmt) bool {
	return !n.IsFrom && n.Relation.GetSchemaname() == "pg_catalog" && n.Relation.GetRelname() == "cgsql_backup"
}

func (s *Session) copyBackup(n *pg.CopyStmt) error {
	switch {
	case !s.path().Rights().Superuser:
		return pgerr.New(pgerr.InsufficientPrivilege, "permission denied to take a backup").
			WithDetail("Only roles with the SUPERUSER attribute may take one.")
	case len(n.Attlist) > 0 || len(n.Options) > 0:
		return pgerr.New(pgerr.SyntaxError, "a backup takes no columns or options")
	case s.Charset() != nil:
		return pgerr.Unsupported("a backup in the client encoding %s", s.Charset().Name)
	}
	out := s.client.CopyOut(true, 0)
	if err := s.host.engine.Backup(s.interrupt, out); err != nil {
		return err
	}
	s.host.logger.Info("sent a backup", "user", s.identity.User, "client", s.activity.Client)
	return out.Close()
}
