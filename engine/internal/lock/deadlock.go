package lock

// isDeadlocked reports whether the wait of r, which has just been queued, can
// never end. Only a new wait can close a cycle, so any cycle passes through r.
// One that depends on the order of a queue is broken by letting a request overtake.
func (t *Table) isDeadlocked(r *request) bool {
	for r.owner.waiting == r {
		search := cycleSearch{target: r.owner, seen: map[*Owner]bool{}}
		if !search.reaches(r) {
			return false
		}
		if search.queued == nil {
			return true
		}
		search.queued.overtakes = true
		t.settle(search.queued.entry)
	}
	return false
}

// A cycleSearch looks for a chain of waits that leads to target.
type cycleSearch struct {
	target *Owner
	seen   map[*Owner]bool
	queued *request // a request of the chain that waits for its turn, if any does
}

func (s *cycleSearch) reaches(from *request) bool {
	for owner, holds := range from.blockers {
		if s.seen[owner] {
			continue
		}
		s.seen[owner] = true
		if owner.sidesWith(s.target) || owner.awaited() != nil && s.reaches(owner.awaited()) {
			if !holds {
				s.queued = from
			}
			return true
		}
	}
	return false
}
