package session

import (
	"cmp"
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// services is a Session as functions see it: a builtin.Session.
type services Session

func (s *services) Identity() builtin.Identity          { return s.identity }
func (s *services) Path() catalog.Path                  { return (*Session)(s).path() }
func (s *services) Notice(notice *pgerr.Error)          { (*Session)(s).notice("NOTICE", notice) }
func (s *services) Warn(warning *pgerr.Error)           { (*Session)(s).notice("WARNING", warning) }
func (s *services) Setting(name string) (string, error) { return (*Session)(s).setting(name) }

func (s *services) SetSetting(name string, value *string, local bool) error {
	return (*Session)(s).set(name, value, local)
}

// object returns the relation with that ID if it is a T, such as "a sequence".
func object[T catalog.Object](s *services, id catalog.ID, what string) (found T, _ error) {
	relation := s.txn.Catalog().Object(id)
	if relation == nil {
		return found, pgerr.New(pgerr.UndefinedTable, "relation with OID %d does not exist", id)
	}
	found, ok := relation.(T)
	if !ok {
		return found, pgerr.New(pgerr.WrongObjectType, "\"%s\" is not %s", relation.Head().Name, what)
	}
	return found, nil
}

// permitSequence refuses a sequence on which the current role has none of some privileges.
func (s *services) permitSequence(id catalog.ID, privileges catalog.Privileges) error {
	rights := s.Path().Rights()
	if rights.Superuser {
		return nil
	}
	sequence, err := object[*catalog.Sequence](s, id, "a sequence")
	if err != nil {
		return err
	}
	return access.Require(rights, privileges, sequence)
}

func (s *services) writableSequence(id catalog.ID, function string) (*catalog.Sequence, error) {
	if err := (*Session)(s).checkWritable(function); err != nil {
		return nil, err
	}
	// A restart replaces the counter, so it must not overlap with a use of the old one.
	if err := s.txn.LockTable(s.interrupt, id, engine.RowExclusive, engine.Block); err != nil {
		return nil, err
	}
	return object[*catalog.Sequence](s, id, "a sequence")
}

func (s *services) NextValue(id catalog.ID) (int64, error) {
	if err := s.permitSequence(id, catalog.MayUse|catalog.MayUpdate); err != nil {
		return 0, err
	}
	return s.NextIdentity(id)
}

func (s *services) NextIdentity(id catalog.ID) (int64, error) {
	sequence, err := s.writableSequence(id, "nextval()")
	if err != nil {
		return 0, err
	}
	value, err := s.txn.NextValue(sequence)
	if err == nil {
		s.sequenceValues[id], s.lastSequence = value, id
	}
	return value, err
}

func (s *services) SetValue(id catalog.ID, value int64, called bool) error {
	if err := s.permitSequence(id, catalog.MayUpdate); err != nil {
		return err
	}
	sequence, err := s.writableSequence(id, "setval()")
	if err != nil {
		return err
	}
	if err = s.txn.SetValue(sequence, value, called); err == nil && called {
		s.sequenceValues[id] = value
	}
	return err
}

func (s *services) CurrentValue(id catalog.ID) (int64, error) {
	value, ok := s.sequenceValues[cmp.Or(id, s.lastSequence)]
	if id == 0 && (!ok || s.txn.Catalog().Object(s.lastSequence) == nil) {
		return 0, pgerr.New(pgerr.ObjectNotInPrerequisiteState, "lastval is not yet defined in this session")
	}
	if err := s.permitSequence(cmp.Or(id, s.lastSequence), catalog.MayUse|catalog.MaySelect); ok || err != nil {
		return value, err
	}
	sequence, err := object[*catalog.Sequence](s, id, "a sequence")
	if err != nil {
		return 0, err
	}
	return 0, pgerr.New(pgerr.ObjectNotInPrerequisiteState, "currval of sequence \"%s\" is not yet defined in this session", sequence.Name)
}

func (s *services) LastValue(sequence *catalog.Sequence) (int64, bool) {
	return s.txn.LastValue(sequence)
}

func (s *services) Lock(lock engine.AdvisoryLock, forSession bool, wait engine.Wait) (bool, error) {
	if lock.Database = s.database; forSession {
		return s.advisory.Lock(s.interrupt, s.txn.Txn, lock, wait)
	}
	return s.txn.LockAdvisory(s.interrupt, lock, wait)
}

func (s *services) Unlock(lock engine.AdvisoryLock) bool {
	lock.Database = s.database
	held := s.advisory.Unlock(lock)
	if !held {
		mode := map[bool]string{true: "ShareLock", false: "ExclusiveLock"}[lock.Shared]
		s.Warn(pgerr.New(pgerr.Warning, "you don't own a lock of type %s", mode))
	}
	return held
}

func (s *services) UnlockAll() { s.advisory.UnlockAll() }
