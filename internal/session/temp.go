package session

import (
	"slices"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/ddl"
	"github.com/cgsql/cgsql/internal/plan"
)

// endTempTables does what ON COMMIT asks of the session's temporary tables.
func (s *Session) endTempTables() error {
	if !s.ranDDL || s.path().Named(s.tempSchema) == nil {
		return nil
	}
	return s.ddlContext(&Portal{}).EndTransaction()
}

// writesOnlyTemp reports whether a read-only transaction may run a statement that writes.
func (s *Session) writesOnlyTemp(statement *plan.Statement) bool {
	return s.txn.readOnly && !slices.ContainsFunc(statement.Uses, func(use plan.Use) bool {
		return use.Mode > engine.AccessShare && !s.txn.Catalog().SchemaOf(use.Table).Temporary
	})
}

// leaveTempSchema drops the temporary schema of a session that is ending.
func (s *Session) leaveTempSchema() {
	if !s.ranDDL || s.path().Named(s.tempSchema) == nil {
		return
	}
	s.useSettings(settingsState{s.initial, s.initial})
	s.begin()
	defer s.rollback()
	err := s.ddlContext(&Portal{}).DropTempSchema()
	if err == nil {
		err = s.txn.Commit()
	}
	if err != nil {
		s.host.logger.Warn("a session's temporary tables will be dropped at the next start", "error", err)
	}
}

// dropTempSchemas drops those that a crash has left.
func (h *Host) dropTempSchemas() {
	txn := h.engine.Begin()
	defer txn.Rollback()
	err := ddl.DropTempSchemas(txn)
	if err == nil {
		err = txn.Commit()
	}
	if err != nil {
		h.logger.Error("could not drop old temporary tables", "error", err)
	}
}
