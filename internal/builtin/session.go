package builtin

// A Session is the part of a connection that system functions reach.
type Session interface {
	// Setting returns a setting's value, as SHOW does.
	Setting(name string) (string, error)
}
