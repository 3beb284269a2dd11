package session

import "github.com/cgsql/cgsql/catalog"

// currentRole returns the role whose privileges statements have.
func (s *Session) currentRole() catalog.ID { return s.identity.Role }
